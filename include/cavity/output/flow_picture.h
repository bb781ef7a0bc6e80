#pragma once

#include <cavity/postprocess/derived_data.h>
#include <cavity/postprocess/raster.h>

namespace Cavity
{
  /// The text of flow.svg: the streamlines with the vortices marked, and a close-up of
  /// each vortex that is too small to see. All ranks call it; it is complete on rank 0.
  std::string flow_picture(const Flow<2> &flow, const DerivedData<2> &derived);

  /// Its streamlines, walls and numbered vortices in any @p view. A wall with a
  /// prescribed velocity is thick and orange, a wall at rest is black, and any other
  /// boundary is dashed.
  std::string
  draw_streamlines(const Flow<2> &flow, const DerivedData<2> &derived, const View &view);
} // namespace Cavity
