#pragma once

#include <cavity/discretization/discrete_model.h>

namespace Cavity
{
  /// One V-cycle for M, in single precision. The space needs its multigrid levels.
  template <int dim>
  Operator geometric_cycle(const DiscreteModel<dim> &discrete,
                           unsigned int              smoothing_steps);
} // namespace Cavity
