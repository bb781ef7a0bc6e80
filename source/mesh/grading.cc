#include <cavity/base/text.h>
#include <cavity/mesh/grading.h>
#include <cavity/mesh/points.h>

#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/manifold.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /**
     * A manifold that makes refinement put new vertices on given mesh `lines`.
     *
     * Refinement takes the mean of two vertices in the chart. In each direction, this
     * chart maps line number i to the coordinate i, and is linear between the lines. So
     * the new vertex between lines 0 and 8 lies on line 4, and that between lines 4 and 5
     * lies in their middle.
     */
    template <int dim>
    struct GradedManifold : ChartManifold<dim>
    {
      std::unique_ptr<Manifold<dim>> clone() const override
      {
        return std::make_unique<GradedManifold>(*this);
      }

      Point<dim> pull_back(const Point<dim> &point) const override
      {
        Point<dim> chart_point;
        for (unsigned int d = 0; d < dim; ++d)
          {
            const auto next =
              std::upper_bound(lines[d].begin() + 1, lines[d].end() - 1, point[d]);
            chart_point[d] =
              double(next - lines[d].begin()) + (point[d] - *next) / (*next - next[-1]);
          }
        return chart_point;
      }

      Point<dim> push_forward(const Point<dim> &chart_point) const override
      {
        Point<dim> point;
        for (unsigned int d = 0; d < dim; ++d)
          {
            const double cell =
              std::clamp(std::floor(chart_point[d]), 0., lines[d].size() - 2.);
            const double *const line = &lines[d][std::size_t(cell)];
            point[d] =
              (cell + 1 - chart_point[d]) * line[0] + (chart_point[d] - cell) * line[1];
          }
        return point;
      }

      /// The coordinates of the mesh lines in each direction, in ascending order.
      std::array<std::vector<double>, dim> lines;
    };

    /// The ends of @p n_cells intervals that grow geometrically from both ends of the
    /// range, so that those in the middle are @p ratio times as wide as the outer ones.
    /// If the middle is m cells from the wall, cell i has a width of h_0 ratio^(i / m).
    std::vector<double> graded_lines(const double      from,
                                     const double      to,
                                     const std::size_t n_cells,
                                     const double      ratio)
    {
      const double        steps_to_middle = std::max<std::size_t>((n_cells - 1) / 2, 1);
      std::vector<double> lines{0};
      for (std::size_t i = 0; i < n_cells; ++i)
        {
          const double steps_from_wall = std::min(i, n_cells - 1 - i);
          lines.push_back(lines.back() +
                          std::pow(ratio, steps_from_wall / steps_to_middle));
        }

      const double length = lines.back();
      for (double &line : lines)
        line = (1 - line / length) * from + line / length * to;
      return lines;
    }
  } // namespace

  template <int dim>
  void grade_box(const GeometrySettings    &geometry,
                 const std::vector<double> &counts,
                 const unsigned int         refinements,
                 Triangulation<dim>        &box)
  {
    const Coordinates &ratios = geometry.grading;
    if (ratios == Coordinates{{1, 1, 1}})
      return;

    AssertDimension(counts.size(), dim);
    const BoundingBox<dim> bounds(box.get_vertices());
    const double           parts = std::pow(2, refinements);
    GradedManifold<dim>    manifold;
    for (unsigned int d = 0; d < dim; ++d)
      {
        const auto n_cells = std::size_t(counts[d] * parts);
        if (n_cells < 3 && ratios.at(d) != 1)
          geometry.reject("Geometry/Grading",
                          concat("the initial mesh has only ", n_cells, " cells along ",
                                 "xyz"[d],
                                 ", but grading needs 3. Raise Refinement/Initial or "
                                 "Geometry/Subdivisions"));
        manifold.lines[d] = graded_lines(bounds.lower_bound(d), bounds.upper_bound(d),
                                         n_cells, ratios.at(d));
      }

    // Move each coarse vertex onto its graded mesh lines. The k-th vertex in a direction
    // belongs on the line k * parts.
    GridTools::transform(
      [&](Point<dim> vertex) {
        for (unsigned int d = 0; d < dim; ++d)
          vertex[d] = parts * std::round(counts[d] * (vertex[d] - bounds.lower_bound(d)) /
                                         bounds.side_length(d));
        return manifold.push_forward(vertex);
      },
      box);
    box.set_all_manifold_ids(0);
    box.set_manifold(0, manifold);
  }

  CAVITY_INSTANTIATE(grade_box);
} // namespace Cavity
