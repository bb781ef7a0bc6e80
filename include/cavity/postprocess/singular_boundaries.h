#pragma once

#include <cavity/postprocess/boundary_loads.h>

namespace Cavity
{
  /// Find those of the @p loads on which the stress of the true flow is unbounded: where
  /// the given velocity jumps, at a re-entrant corner, and where a wall ends abruptly.
  /// That follows from the conditions and the angles at the coarse mesh's vertices, and
  /// so is the same on every mesh.
  template <int dim>
  void mark_singular_boundaries(const Flow<dim> &flow, std::vector<BoundaryLoad> &loads);
} // namespace Cavity
