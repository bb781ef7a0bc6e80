#include <cavity/mesh/cell_vertices.h>
#include <cavity/mesh/point_location.h>

#include <numeric>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// A search for many points at once. It walks down the tree of refined cells, so that
    /// its cost hardly depends on the size of the mesh.
    template <int dim>
    struct Search
    {
      /// Look for the points with the indices @p candidates in a @p cell
      /// and its children.
      void descend(const CellIterator<dim>         &cell,
                   const std::vector<unsigned int> &candidates)
      {
        const CellVertices<dim> shape(mapping, cell);
        BoundingBox<dim>        box(shape.vertices);

        // A curved cell bulges beyond its vertices.
        box.extend((domain.is_curved ? 0.5 : 1e-6) * shape.diameter() + rounding);

        std::vector<unsigned int> near;
        for (const unsigned int i : candidates)
          if (box.point_inside(points[i]))
            near.push_back(i);

        if (cell->has_children() && !near.empty())
          for (const auto &child : cell->child_iterators())
            descend(child, near);
        else if (cell->is_active() && cell->is_locally_owned())
          for (const unsigned int i : near)
            {
              Point<dim> reference;
              mapping.transform_points_real_to_unit_cell(cell, {&points[i], 1},
                                                         {&reference, 1});

              const double least_width = 1 / invert(shape.mean_edges()).norm();
              const double tolerance =
                domain.is_curved ? 0.01 : 1e-7 + rounding / least_width;
              const double miss    = GeometryInfo<dim>::distance_to_unit_cell(reference);
              const bool   is_best = !found[i] || miss < found[i]->miss;
              if (std::isfinite(reference.norm()) && miss < tolerance && is_best)
                found[i] = {cell, GeometryInfo<dim>::project_to_unit_cell(reference),
                            miss};
            }
      }

      const Domain<dim>  &domain;
      const Mapping<dim> &mapping;

      /// How far the user's coordinates may be off.
      const double rounding = 1e-15 * (domain.origin.norm() + domain.size);

      /// The points in the mesh's coordinates, and the best cell so far for each.
      std::vector<Point<dim>>                   points = {};
      std::vector<std::optional<Location<dim>>> found  = {};
    };
  } // namespace

  template <int dim>
  std::vector<std::optional<Location<dim>>> locate(const std::vector<Coordinates> &points,
                                                   const Domain<dim>              &domain,
                                                   const Triangulation<dim>       &mesh,
                                                   const Mapping<dim> &mapping)
  {
    Search<dim> search{domain, mapping};
    for (const Coordinates &point : points)
      search.points.push_back(to_point<dim>(point) - domain.origin);
    search.found.resize(points.size());

    std::vector<unsigned int> all(points.size());
    std::iota(all.begin(), all.end(), 0);
    for (const auto &cell : mesh.cell_iterators_on_level(0))
      search.descend(cell, all);
    return std::move(search.found);
  }

  CAVITY_INSTANTIATE(locate);
} // namespace Cavity
