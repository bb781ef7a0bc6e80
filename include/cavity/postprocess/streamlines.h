#pragma once

#include <cavity/postprocess/raster.h>

namespace Cavity
{
  /// Which way a streamline circles a vortex, unless it passes through the domain.
  enum class Sense
  {
    clockwise,
    anticlockwise,
    through
  };

  /// The contour lines of the stream function at the ascending @p levels, in the
  /// direction of the flow. All ranks must call this, and rank 0 gets the lines. They
  /// have no detail finer than a pixel, so their size does not grow with the mesh.
  std::multimap<Sense, Polylines> contour_streamlines(const Samples<2>          &samples,
                                                      const View                &view,
                                                      const std::vector<double> &levels);

  /// Evenly spaced lines along the first two fields of a @p raster, which are a direction
  /// in its pixels. This needs no stream function.
  Polylines trace_streamlines(const Raster &raster);

  /// The outline of the domain, by the kind of boundary condition. Like the streamlines,
  /// it is simplified and gathered on rank 0.
  std::map<BoundaryKind, Polylines>
  trace_walls(const Samples<2> &samples, const Flow<2> &flow, const View &view);
} // namespace Cavity
