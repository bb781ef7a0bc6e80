#include <cavity/base/text.h>
#include <cavity/output/plot.h>

#include <algorithm>
#include <cmath>
#include <iomanip>

// Line plots as SVG, so that a report needs no plotting program.
//
// An Axis grows to hold the values of the curves. To draw, each axis gets a margin and
// round numbers as ticks, and Axis::fraction() maps the points to pixels. A curve is
// broken wherever a point is not a number or lies outside the frame.

namespace Cavity
{
  namespace
  {
    /// In pixels: the frame of a plot, and a line of its legend.
    constexpr double plot_width = 300, plot_height = 220, legend_line = 18;

    /// Okabe and Ito's colours, which colour-blind readers can tell apart, with grey for
    /// their yellow.
    const std::array<std::string, 8> curve_colours{{"#0072b2", "#d55e00", "#009e73",
                                                    "#cc79a7", "#e69f00", "#56b4e9",
                                                    "#000000", "#999999"}};

    /// The @p axis with a margin at both ends, so that no curve runs along the frame. It
    /// has some width even if it is empty, or if all values are the same.
    Axis padded(Axis axis)
    {
      if (axis.low > axis.high)
        axis.low = axis.high = 1;

      // These are empirical. The second keeps the noise in a constant from filling
      // the frame, and the third is a factor.
      constexpr double margin_per_range = 0.04, margin_per_size = 1e-4, log_margin = 1.5;

      const double size   = std::max(std::abs(axis.low), std::abs(axis.high));
      const double margin = std::max(margin_per_range * (axis.high - axis.low),
                                     size > 0 ? margin_per_size * size : 1);
      axis.low  = axis.is_logarithmic ? axis.low / log_margin : axis.low - margin;
      axis.high = axis.is_logarithmic ? axis.high * log_margin : axis.high + margin;
      return axis;
    }

    /// The @p pieces of a @p curve, which are in pixels, in that curve's style. When the
    /// colours run out, they are used again with dashes.
    std::string draw_curve(const Plot::Curve &curve, const Polylines &pieces)
    {
      const std::string &colour = curve_colours.at(curve.number % curve_colours.size());
      std::string        svg =
        curve.has_line ?
                 Svg::lines(pieces, colour, 1.6, curve.number / curve_colours.size() % 2 == 1) :
                 "";
      for (std::size_t i = 0; curve.has_dots && i < pieces.size(); ++i)
        for (const Pixel &point : pieces[i])
          svg += Svg::dot(point, colour);
      return svg;
    }
  } // namespace

  void Axis::include(const double value)
  {
    if (std::isfinite(value) && (value > 0 || !is_logarithmic))
      {
        low  = std::min(low, value);
        high = std::max(high, value);
      }
  }

  double Axis::fraction(const double value) const
  {
    return is_logarithmic ? std::log(value / low) / std::log(high / low) :
                            (value - low) / (high - low);
  }

  std::vector<std::pair<double, std::string>> Axis::ticks() const
  {
    // The step is the smallest 1, 2 or 5 times a power of ten that cuts the range into at
    // most six parts. On a logarithmic axis that spans more than a factor of 20, it
    // counts whole decades.
    constexpr int most_parts = 6, ratio_for_decades = 20;
    const bool    in_decades = is_logarithmic && high > ratio_for_decades * low;
    const double  from       = in_decades ? std::log10(low) : low,
                 to          = in_decades ? std::log10(high) : high;
    const double power  = std::pow(10, std::floor(std::log10((to - from) / most_parts))),
                 wanted = (to - from) / most_parts / power;
    const double step   = std::max(power * (wanted > 5 ? 10 :
                                            wanted > 2 ? 5 :
                                            wanted > 1 ? 2 :
                                                         1),
                                 in_decades ? 1. : 0.);

    // The labels need enough digits to differ from each other.
    const int digits = int(std::log10(std::max(std::abs(from), std::abs(to)) / step)) + 2;

    // Rounding must not lose a tick at the very end. The limit on their number ends the
    // loop if the step is too small to change the value.
    constexpr double      rounding   = 1e-9;
    constexpr std::size_t most_ticks = 10;

    std::vector<std::pair<double, std::string>> result;
    for (double i = std::ceil(from / step);
         i * step <= to + rounding * step && result.size() < most_ticks; ++i)
      {
        // Adding zero turns -0, which would be printed with its sign, into 0.
        const double value = in_decades ? std::pow(10, i * step) : i * step + 0;
        result.emplace_back(value, concat(std::setprecision(std::max(digits, 5)), value));
      }
    return result;
  }

  std::string Axis::labels(const double width, const double y) const
  {
    // `letter` is about the width of a digit, in pixels. A label is left out if it would
    // begin before `free`, where the last one and a gap have ended.
    constexpr double letter = 8;
    std::string      svg;
    double           free = -width;
    for (const auto &[value, text] : ticks())
      if (const double at = width * fraction(value),
          half            = letter * double(text.size()) / 2;
          at - half > free)
        {
          svg += Svg::label({{at, y}}, text, "middle");
          free = at + half + letter / 2;
        }
    return svg;
  }

  std::string
  draw_axes(const Axis &x, const Axis &y, const Pixel &size, const bool with_grid)
  {
    const auto [width, height] = size;
    Polylines   marks;
    std::string labels = x.labels(width, height + 18);
    for (const auto &[value, text] : x.ticks())
      {
        const double at = width * x.fraction(value);
        marks.push_back({{{at, with_grid ? 0 : height}}, {{at, height + 4}}});
      }

    // On a low frame the labels of y would overlap, so one is left out if it is less than
    // a line of text above the last.
    double last = height + legend_line;
    for (const auto &[value, text] : y.ticks())
      if (const double at = height * (1 - y.fraction(value)); at < last - 14)
        {
          marks.push_back({{{-4, at}}, {{with_grid ? width : 0, at}}});
          labels += Svg::label({{-7, at + 4}}, text, "end");
          last = at;
        }
    return Svg::lines(marks, "#ccc", 1) + labels + Svg::frame({{0, 0}}, size, "#777") +
           Svg::label({{0, -10}}, y.title) +
           Svg::label({{width / 2, height + 36}}, x.title, "middle");
  }

  void Plot::add(Curve curve)
  {
    for (const auto &[at, value] : curve.points)
      {
        x.include(at);
        y.include(value);
      }
    curves.push_back(std::move(curve));
  }

  // The range is taken from percentiles of the values. Refinement and short time steps
  // crowd the points at a peak, so each must count by the length that it covers: it is
  // listed once for each thousandth of the x axis. The range runs from the 2nd to the
  // 98th percentile of that list, with half as much again on either side.
  void Plot::leave_out_peaks()
  {
    constexpr int n_slots = 1000, values_per_outlier = 50;

    std::vector<double> values;
    for (const Curve &curve : curves)
      for (std::size_t i = 1; i < curve.points.size(); ++i)
        values.resize(values.size() +
                        std::size_t(n_slots * x.fraction(curve.points[i][0])) -
                        std::size_t(n_slots * x.fraction(curve.points[i - 1][0])),
                      curve.points[i][1]);
    if (values.empty())
      return;
    std::sort(values.begin(), values.end());
    const double low  = values[values.size() / values_per_outlier],
                 high = values[values.size() - 1 - values.size() / values_per_outlier];

    // If the rest is flat, the peak is a short pulse and all that there is to see, so it
    // stays in view. But a peak at the very start of the first curve is always cut.
    constexpr double flat_fraction = 1e-3;
    if (high - low > flat_fraction * (y.high - y.low) ||
        std::abs(curves[0].points[0][1] - low) > (y.high - y.low) / 2)
      {
        y.low  = std::max(y.low, low - (high - low) / 2);
        y.high = std::min(y.high, high + (high - low) / 2);
      }
  }

  Pixel Plot::size() const
  {
    const auto n_names =
      std::count_if(curves.begin(), curves.end(),
                    [](const Curve &curve) { return !curve.name.empty(); });
    return {{axes_left + plot_width + 20,
             axes_top + plot_height + axes_bottom + legend_line * double(n_names) + 6}};
  }

  std::string Plot::elements() const
  {
    const Axis  across = padded(x), up = padded(y);
    std::string svg =
      draw_axes(across, up, {{plot_width, plot_height}}, /*with_grid=*/true);
    double line = plot_height + axes_bottom + legend_line / 2;
    for (const Curve &curve : curves)
      {
        // Points within a pixel of the one before are left out, to keep the file small.
        Polylines pieces(1);
        for (const auto &[at, value] : curve.points)
          {
            const Pixel pixel{
              {plot_width * across.fraction(at), plot_height * (1 - up.fraction(value))}};
            std::vector<Pixel> &piece = pieces.back();

            // A point that is not a number, or lies outside the frame, ends a piece of
            // the line.
            constexpr double far_outside = 1e6;
            if (!(std::abs(pixel[0] + pixel[1]) < far_outside) || pixel[1] < 0 ||
                pixel[1] > plot_height)
              pieces.resize(pieces.size() + (piece.empty() ? 0 : 1));
            else if (piece.empty() || std::hypot(pixel[0] - piece.back()[0],
                                                 pixel[1] - piece.back()[1]) > 1)
              piece.push_back(pixel);
          }
        svg += draw_curve(curve, pieces);

        if (!curve.name.empty())
          {
            svg += draw_curve(curve, {{{{-40, line}}, {{-18, line}}}}) +
                   Svg::label({{-10, line + 4}}, curve.name);
            line += legend_line;
          }
      }
    return Svg::moved({{axes_left, axes_top}}, svg);
  }
} // namespace Cavity
