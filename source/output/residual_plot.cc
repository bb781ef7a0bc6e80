#include <cavity/base/text.h>
#include <cavity/output/file_texts.h>
#include <cavity/output/svg.h>

namespace Cavity
{
  namespace
  {
    /// In pixels: the size of one plot, its margins, and the height of a line
    /// of the legend.
    constexpr double width = 300, height = 280, left = 56, top = 32, line_height = 19;

    const std::array<std::string, 8> colours{{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                              "#e69f00", "#56b4e9", "#000000",
                                              "#999999"}};

    /// A line in the style of that @p set_up. When the colours run out, they are used
    /// again with dashes.
    std::string curve(const std::vector<Svg::Pixel> &points, const std::size_t set_up)
    {
      return Svg::lines({points}, colours.at(set_up % colours.size()), 1.6,
                        set_up / colours.size() % 2 == 1);
    }

    /// The axes that all plots share, so that they can be compared. The residual axis is
    /// logarithmic. So is that of the iterations if their counts differ a hundredfold.
    struct Axes
    {
      explicit Axes(const std::vector<ComparisonRow> &rows)
      {
        double fewest = std::numeric_limits<double>::max(), most = 1;
        for (const ComparisonRow &row : rows)
          {
            if (row.solve.iterations() > 0)
              {
                fewest = std::min<double>(fewest, row.solve.iterations());
                most   = std::max<double>(most, row.solve.iterations());
              }
            for (const double residual : row.solve.history)
              if (residual > 0 && std::isfinite(residual))
                {
                  const double decade = std::clamp(std::log10(residual), -12., 4.);
                  lowest              = std::min(lowest, int(std::floor(decade)));
                  highest             = std::max(highest, int(std::ceil(decade)));
                }
          }

        is_logarithmic = most >= 100 * fewest;

        // A linear axis gets at most five intervals, of a round length.
        double spacing = 1;
        for (unsigned int i = 0; 5 * spacing < most; ++i)
          spacing *= i % 3 == 1 ? 2.5 : 2; // 1, 2, 5, 10, ...
        ticks = {is_logarithmic ? 1. : 0.};
        while (ticks.back() < most)
          ticks.push_back(is_logarithmic ? 10 * ticks.back() : ticks.back() + spacing);
      }

      /// The place in the plot of a @p residual at an iteration @p step. A residual that
      /// is off the axis stays on its edge, and one that is not a number goes to the top.
      Svg::Pixel at(const double step, const double residual) const
      {
        const double decades = residual >= 0 ? std::log10(residual) : highest;

        // Step 0 has no place on a logarithmic axis, so it is drawn above step 1.
        const double share = is_logarithmic ?
                               std::log(std::max(1., step)) / std::log(ticks.back()) :
                               step / ticks.back();
        return {{width * share,
                 height * std::clamp((highest - decades) / (highest - lowest), 0., 1.)}};
      }

      /// An empty plot, with its grid lines and labels.
      std::string draw(const std::string &title) const
      {
        std::string svg;
        for (const double tick : ticks)
          {
            const double x = at(tick, 1)[0];
            svg += Svg::lines({{{{x, 0}}, {{x, height}}}}, "#ddd", 1) +
                   Svg::label({{x, height + 17}}, with_commas(tick), "middle");
          }
        for (int decade = 0; decade >= lowest; decade -= 2)
          {
            const double y = at(1, std::pow(10, decade))[1];
            svg +=
              Svg::lines({{{{0, y}}, {{width, y}}}}, "#ddd", 1) +
              Svg::label({{-6, y + 4}}, decade == 0 ? "1" : concat("1e", decade), "end");
          }
        return svg + Svg::frame({{0, 0}}, {{width, height}}, "#333") +
               Svg::label({{width / 2, -10}}, title, "middle") +
               Svg::label({{width / 2, height + 36}}, "iteration", "middle");
      }

      bool                is_logarithmic = false;
      std::vector<double> ticks;

      /// The powers of ten at the ends of the residual axis.
      int lowest = -1, highest = 0;
    };

    /// The points of one residual curve. Those within a pixel of the one before are left
    /// out, so that a long history does not make a large file.
    std::vector<Svg::Pixel> history_of(const ComparisonRow &row, const Axes &axes)
    {
      const std::vector<double> &history = row.solve.history;
      std::vector<Svg::Pixel>    points;
      for (std::size_t step = 0; step < history.size(); ++step)
        {
          const Svg::Pixel point = axes.at(double(step), history[step]);
          if (step < 2 || step + 1 == history.size() || point[0] > points.back()[0] + 1)
            points.push_back(point);
        }
      return points;
    }

    /// The index of @p name in @p names, to which it is appended if it is new.
    std::size_t index_in(std::vector<std::string> &names, const std::string &name)
    {
      const std::size_t index =
        std::find(names.begin(), names.end(), name) - names.begin();
      if (index == names.size())
        names.push_back(name);
      return index;
    }
  } // namespace

  std::string residual_plot(const std::vector<ComparisonRow> &rows)
  {
    const Axes               axes(rows);
    std::vector<std::string> viscosities, set_ups, plots;
    for (const ComparisonRow &row : rows)
      {
        const std::size_t plot = index_in(viscosities, row.viscosity);
        if (plot == plots.size())
          plots.push_back(axes.draw("relative residual, viscosity " + row.viscosity));
        const std::size_t set_up = index_in(set_ups, row.name);
        plots[plot] += curve(history_of(row, axes), set_up);
      }

    // The plots stand side by side, and the legend to their right.
    std::string svg;
    double      x = 0;
    for (const std::string &plot : plots)
      {
        svg +=
          concat("<g transform='translate(", x + left, ',', top, ")'>\n", plot, "</g>\n");
        x += left + width + 12;
      }

    std::size_t longest = 0;
    for (std::size_t i = 0; i < set_ups.size(); ++i)
      {
        const double y = top + 8 + line_height * double(i);
        svg += curve({{{x + 10, y}}, {{x + 36, y}}}, i) +
               Svg::label({{x + 42, y + 4}}, set_ups[i]);
        longest = std::max(longest, set_ups[i].size());
      }
    return Svg::document(
      x + 54 + 7.5 * double(longest),
      top + std::max(height + 48, line_height * double(set_ups.size())), svg);
  }
} // namespace Cavity
