#include <cavity/output/residual_plot.h>

namespace Cavity
{
  Plot::Curve residual_curve(const std::string &name,
                             const SolveReport &solve,
                             const std::size_t  number)
  {
    Plot::Curve curve{name, {}, number};

    // A residual of zero, or one that has overflowed, would leave no room for the others.
    constexpr double lowest = 1e-16, highest = 1e4;
    for (std::size_t step = 0; step < solve.history.size(); ++step)
      curve.points.push_back(
        {{double(step), std::clamp(solve.history[step], lowest, highest)}});
    return curve;
  }

  std::string residual_plot(const std::vector<ComparisonRow> &rows)
  {
    // All plots have the same axes, so that they can be compared. That of the iterations
    // is logarithmic if their counts differ a hundredfold.
    Axis counts{"", /*is_logarithmic=*/true};
    for (const ComparisonRow &row : rows)
      counts.include(row.solve.iterations());
    Plot all{{"iteration", counts.high >= 100 * counts.low},
             {"", /*is_logarithmic=*/true}};
    for (const ComparisonRow &row : rows)
      all.add(residual_curve(row.name, row.solve, 0));

    // The rows come viscosity by viscosity, and the plots stand side by side.
    std::string svg;
    Pixel       size{};
    for (auto row = rows.begin(); row != rows.end();)
      {
        Plot plot{all.x, all.y};
        plot.y.title = "relative residual, viscosity " + row->viscosity;
        for (const std::string &viscosity = row->viscosity;
             row != rows.end() && row->viscosity == viscosity; ++row)
          plot.add(residual_curve(row->name, row->solve, plot.curves.size()));
        svg += Svg::moved({{size[0], 0}}, plot.elements());
        size = {{size[0] + plot.size()[0], std::max(size[1], plot.size()[1])}};
      }
    return Svg::document(size[0], size[1], svg);
  }
} // namespace Cavity
