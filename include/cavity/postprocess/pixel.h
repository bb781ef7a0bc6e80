#pragma once

#include <array>
#include <vector>

namespace Cavity
{
  /// A place or a size in a picture, with y running downwards.
  using Pixel = std::array<double, 2>;

  /// Lines through points in pixels.
  using Polylines = std::vector<std::vector<Pixel>>;
} // namespace Cavity
