#pragma once

#include <cavity/postprocess/samples.h>

namespace Cavity
{
  /// A rectangle of the plane, as a picture shows it.
  struct View
  {
    /// The place of @p point in the picture, from the upper left and with y downwards.
    std::array<double, 2> to_pixels(const dealii::Point<2> &point) const
    {
      return {{(point[0] - box.lower_bound(0)) * scale,
               (box.upper_bound(1) - point[1]) * scale}};
    }

    dealii::BoundingBox<2> box;

    /// Pixels for each unit of length.
    double scale;
  };

  /// Lines through points in pixels.
  using Polylines = std::vector<std::vector<std::array<double, 2>>>;

  /// Which way a streamline circles a vortex, unless it passes through the domain.
  enum class Sense
  {
    clockwise,
    anticlockwise,
    through
  };

  /// The contour lines of the stream function at the
  /// ascending @p levels. All ranks must call this, and rank 0 gets the lines of all.
  /// They have no detail finer than a pixel, so their size does not grow with the mesh.
  std::multimap<Sense, Polylines> trace_streamlines(const Samples<2>          &samples,
                                                    const View                &view,
                                                    const std::vector<double> &levels);

  /// The outline of the domain, by the kind of boundary condition. Like the streamlines,
  /// it is simplified and gathered on rank 0.
  std::map<BoundaryKind, Polylines>
  trace_walls(const Samples<2> &samples, const Flow<2> &flow, const View &view);
} // namespace Cavity
