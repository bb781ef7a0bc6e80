#pragma once

#include <cavity/discretization/discrete_model.h>

namespace Cavity
{
  /**
   * One V-cycle of geometric multigrid for M. The space needs its multigrid levels.
   *
   * On each level, from the finest down, it smooths and restricts the residual. Below the
   * coarse mesh, correction_on_coarse_mesh() takes over. On the way back each level adds
   * the interpolated correction and smooths again, so that the result is symmetric.
   *
   * As in deal.II's step-37, the levels store no matrices and work in single precision.
   * That halves the memory traffic and doubles the cells in a SIMD register. It costs no
   * accuracy, since the outer iteration computes its residual in double precision.
   *
   * @param smoothing_steps The Chebyshev steps before the correction, and again after it.
   */
  template <int dim>
  Operator geometric_cycle(const DiscreteModel<dim> &discrete,
                           unsigned int              smoothing_steps);
} // namespace Cavity
