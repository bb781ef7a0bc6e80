#pragma once

#include <cavity/discretization/taylor_hood.h>

namespace Cavity
{
  /**
   * For each of this rank's cells: over what share of its width the discretization may
   * misplace the viscosity, the drag, the body force or the velocity of a wall. All ranks
   * must call this.
   *
   * A quadrature rule knows only that a jump lies between two of its points, and an
   * average knows less. Two degrees can make the same mistake, so their difference does
   * not show it.
   */
  template <int dim>
  std::vector<double>
  blur_of_data(const TaylorHood<dim> &space, const FlowModel &model, double time);
} // namespace Cavity
