#pragma once

#include <cavity/postprocess/pixel.h>

#include <string>

/// The few SVG elements that the pictures need. Each function returns an element's text.
namespace Cavity::Svg
{
  /// @p text as XML and HTML allow it: markup characters are written as their codes, and
  /// control characters but the line break are dropped.
  std::string escaped(const std::string &text);

  /// A whole SVG file, with @p body on a white background.
  std::string document(double width, double height, const std::string &body);

  /// @p body with its origin at @p corner, cut off at the given size.
  std::string panel(const Pixel &corner, const Pixel &size, const std::string &body);

  /// @p body with its origin at @p corner, and not cut off.
  std::string moved(const Pixel &corner, const std::string &body);

  /// A picture of pixels, stretched to this @p size.
  std::string image(const Pixel &size, const std::string &url);

  /// One path that draws all @p polylines in the same style.
  std::string lines(const Polylines   &polylines,
                    const std::string &colour,
                    double             width,
                    bool               dashed = false);

  /// The same, with an arrowhead on each that is long enough.
  std::string arrows(const Polylines &polylines, const std::string &colour);

  /// The outline of a rectangle, and a small filled circle.
  std::string frame(const Pixel &corner, const Pixel &size, const std::string &colour);
  std::string dot(const Pixel &centre, const std::string &colour);

  /// A line of @p text, whose "start", "middle" or "end", as @p anchor says, lies
  /// @p at that place.
  std::string
  label(const Pixel &at, const std::string &text, const std::string &anchor = "start");
} // namespace Cavity::Svg
