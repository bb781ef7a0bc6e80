#pragma once

#include <cavity/postprocess/flow.h>
#include <cavity/postprocess/quantities.h>

namespace Cavity
{
  /// Set the dissipation, the norm of the divergence and the mean speed.
  template <int dim>
  void integrate_over_cells(const Flow<dim> &flow, Quantities &quantities);

  /// In enclosed flow, both pressures have their means removed.
  template <int dim>
  Errors integrate_errors(const Flow<dim> &flow, const ExactSolutionParameters &exact);

  template <int dim>
  std::vector<BoundaryLoad> integrate_over_boundaries(const Flow<dim> &flow);
} // namespace Cavity
