#pragma once

#include <cavity/discretization/discrete_model.h>

namespace Cavity
{
  /**
   * A rough inverse of M that suits stretched cells: algebraic multigrid on the
   * LowOrderLaplacian of each component. The space needs its multigrid levels.
   *
   * A hanging node ties lines of nodes together that are otherwise independent, which
   * algebraic multigrid cannot represent. So each level of the mesh is solved by itself,
   * as in the fast adaptive composite grid method (FAC, McCormick and Thomas 1986).
   */
  template <int dim>
  Operator correction_between_nodes(const DiscreteModel<dim> &discrete);
} // namespace Cavity
