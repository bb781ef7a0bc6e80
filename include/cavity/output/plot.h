#pragma once

#include <cavity/output/svg.h>

#include <limits>

namespace Cavity
{
  /// A range of numbers along one side of a picture.
  struct Axis
  {
    /// Widen the range to hold a @p value, if that can be shown at all.
    void include(double value);

    /// Where a @p value lies, from 0 at the low end to 1 at the high one.
    double fraction(double value) const;

    /// A few round numbers in the range, each with its text.
    std::vector<std::pair<double, std::string>> ticks() const;

    /// As many of those texts as fit along a line of this @p width, at the height @p y.
    std::string labels(double width, double y) const;

    /// A new axis is empty: its `low` end is above its `high` one, until include() is
    /// called.
    std::string title;
    bool        is_logarithmic = false;
    double      low = std::numeric_limits<double>::max(), high = -low;
  };

  /// The room that draw_axes() needs on the left, above and below, in pixels.
  constexpr double axes_left = 72, axes_top = 28, axes_bottom = 42;

  /// A frame of this @p size at the origin, with the ticks and titles of two axes.
  std::string draw_axes(const Axis &x, const Axis &y, const Pixel &size, bool with_grid);

  /// Curves in one frame, with a legend below it.
  struct Plot
  {
    struct Curve
    {
      /// One without a name is not in the legend.
      std::string name;

      /// A point that is not a number breaks the line.
      std::vector<std::array<double, 2>> points;

      /// Its place in the list of colours, so that curves with the same number match.
      std::size_t number   = 0;
      bool        has_line = true, has_dots = false;
    };

    /// Add a @p curve, and widen the axes to hold it.
    void add(Curve curve);

    /// Narrow the y axis, since the peak at a singular corner or a sudden start would
    /// flatten the rest of a curve. It then reaches only a little beyond the values that
    /// the curves have on 96% of the x axis. Their points must be in ascending order of
    /// x.
    void leave_out_peaks();

    /// Its size with the labels and the legend, its SVG elements, and those as a whole
    /// file.
    Pixel       size() const;
    std::string elements() const;

    std::string document() const
    {
      return Svg::document(size()[0], size()[1], elements());
    }

    Axis               x, y;
    std::vector<Curve> curves = {};
  };
} // namespace Cavity
