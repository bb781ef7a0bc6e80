#pragma once

#include <cavity/postprocess/samples.h>

namespace Cavity
{
  /// A rectangle of the plane, as a picture shows it.
  struct View
  {
    /// From the upper left, with y downwards.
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

  /// These return all ranks' lines on rank 0, with no detail finer than a pixel. Their
  /// size therefore does not grow with the mesh.
  /// @{

  /// By their index in the ascending @p levels, where the stream function has that value.
  std::map<std::size_t, Polylines> trace_streamlines(const Samples<2>          &samples,
                                                     const View                &view,
                                                     const std::vector<double> &levels);

  /// For each kind of BoundaryKind, the boundaries of that kind.
  std::map<BoundaryKind, Polylines>
  trace_walls(const Samples<2> &samples, const Flow<2> &flow, const View &view);
  /// @}
} // namespace Cavity
