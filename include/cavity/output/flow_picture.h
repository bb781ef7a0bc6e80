#pragma once

#include <cavity/postprocess/analysis.h>

namespace Cavity
{
  /// The text of flow.svg: the streamlines with the vortices marked, and a close-up of
  /// each vortex that is too small to see. All ranks call it; it is complete on rank 0.
  std::string flow_picture(const Flow<2> &flow, const Analysis<2> &analysis);
} // namespace Cavity
