#pragma once

#include <cavity/base/text.h>
#include <cavity/postprocess/derived_data.h>

namespace Cavity
{
  /// In 2D, the points at which the flow leaves a wall or comes back to it. summary.json
  /// and the table have them in their order along the walls.
  template <int dim>
  Results measure_separation_points(const Flow<dim> & /*flow*/,
                                    const DerivedData<dim> &derived)
  {
    const auto &[curves, points] = derived.walls;
    const std::string title      = "Separation and reattachment";

    Results results;
    if (dim == 2)
      results.facts.emplace_back("/separation_points", std::vector<double>());
    if (!points.empty())
      results.table(title).rows.resize(points.size() + 1, {"wall", "point of"});

    // The columns are numbered by how steeply the shear stress passes through zero,
    // steepest first. Then a weak eddy that comes and goes in a sweep does not take a
    // strong one's number.
    std::multimap<double, std::size_t, std::greater<>> by_slope;
    for (std::size_t i = 0; i < points.size(); ++i)
      by_slope.emplace(points[i].slope, i);

    std::map<std::string, unsigned int> counts;
    for (const auto &[slope, i] : by_slope)
      {
        const SeparationPoint &point = points[i];
        const WallCurve       &wall  = curves[point.wall];
        const std::string      kind = point.is_separation ? "separation" : "reattachment";
        const unsigned int     number = ++counts[wall.name + '_' + kind];
        const Subject          subject{concat("/separation_points/", i),
                              concat(wall.name, '_', kind, '_', number, '_'), title, i};
        results.table(title).rows[i + 1] = {wall.title, kind};
        results.facts.insert(
          results.facts.end(),
          {{subject.path + "/boundary", wall.name}, {subject.path + "/kind", kind}});

        // The point can only move along the wall, so that coordinate shows the bar.
        const auto position = results.add_vector(
          subject, {"point", "", ""}, "xy", point.point, Result::Kind::separation_point);
        position[0].decimals = position[1].decimals = decimals_for(point.point);
        position[1 - point.along].style             = Result::Style::bar_elsewhere;
        position[point.along].style                 = Result::Style::with_bar;

        // The length of the main eddy is what a flow past a step or a body is known by.
        position[point.along].is_main =
          number == 1 && !point.is_separation && has_through_flow(derived.boundaries);
      }
    return results;
  }
} // namespace Cavity
