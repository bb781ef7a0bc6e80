#pragma once

#include <cavity/postprocess/boundary_loads.h>

namespace Cavity
{
  /// A note for each boundary condition that does not suit the @p flow, with the remedy:
  /// an outlet that cuts an eddy, say. No finer mesh would mend these. All ranks must
  /// call this.
  template <int dim>
  std::vector<std::string> condition_notes(const Flow<dim>                 &flow,
                                           const std::vector<BoundaryLoad> &loads);
} // namespace Cavity
