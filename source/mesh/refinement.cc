#include <cavity/base/limits.h>
#include <cavity/base/parallel.h>
#include <cavity/mesh/normals.h>
#include <cavity/mesh/refinement.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/quadrature_lib.h>

#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>

#include <deal.II/grid/filtered_iterator.h>

namespace Cavity
{
  template <int dim>
  void flag_largest(Triangulation<dim>  &mesh,
                    const Vector<float> &indicator,
                    const double         fraction)
  {
    // The ratio between rungs is no simple number, unlike those between indicators of
    // polynomial flows, and the largest indicator lies midway between two.
    constexpr unsigned int n_rungs = 1000;
    const double largest = Utilities::MPI::max(double(indicator.linfty_norm()), world());
    const auto   rung_of = [&](const auto &cell) {
      const double depth =
        0.5 + 13 * std::log(largest / indicator[cell->active_cell_index()]);
      return depth < n_rungs ? unsigned(depth) : n_rungs - 1;
    };
    const auto owned_cells =
      mesh.active_cell_iterators() | IteratorFilters::LocallyOwnedCell();

    std::vector<double> counts(n_rungs);
    for (const auto &cell : owned_cells)
      ++counts[rung_of(cell)];
    Utilities::MPI::sum(counts, world(), counts);

    std::partial_sum(counts.begin(), counts.end(), counts.begin());
    const auto last_rung =
      std::lower_bound(counts.begin(), counts.end(), fraction * counts.back()) -
      counts.begin();
    for (const auto &cell : owned_cells)
      if (rung_of(cell) <= last_rung)
        cell->set_refine_flag();
  }

  template <int dim>
  std::vector<Point<dim>> corners_of(const Domain<dim> &domain)
  {
    const MappingQ<dim>   mapping(domain.mapping_degree(4));
    const FE_Nothing<dim> no_element;
    FEFaceValues<dim>     wall(mapping, no_element, QTrapezoid<dim - 1>(),
                               update_normal_vectors | update_quadrature_points);

    std::map<unsigned int, std::vector<Tensor<1, dim>>> normals_at_vertex;
    for (const auto &cell : domain.coarse_mesh.active_cell_iterators())
      for (const auto &face : cell->face_iterators())
        if (face->at_boundary())
          {
            wall.reinit(cell, face);
            for (const unsigned int q : wall.quadrature_point_indices())
              for (const unsigned int v : face->vertex_indices())
                if (face->vertex(v).distance(wall.quadrature_point(q)) <
                    1e-9 * face->diameter())
                  normals_at_vertex[face->vertex_index(v)].push_back(
                    wall.normal_vector(q));
          }

    std::vector<Point<dim>> corners;
    for (const auto &[vertex, normals] : normals_at_vertex)
      if (normals_of_sides(normals).size() >= dim)
        corners.push_back(domain.coarse_mesh.get_vertices()[vertex]);
    return corners;
  }

  template <int dim>
  void flag_near(Triangulation<dim>            &mesh,
                 const std::vector<Point<dim>> &corners,
                 const double                   radius)
  {
    for (const auto &cell :
         mesh.active_cell_iterators() | IteratorFilters::LocallyOwnedCell())
      {
        const double width = cell->diameter() / std::sqrt(dim);
        if (std::any_of(corners.begin(), corners.end(), [&](const Point<dim> &corner) {
              return corner.distance(cell->center()) < radius * width;
            }))
          cell->set_refine_flag();
      }
  }

  template <int dim>
  double limit_depth_and_count(Triangulation<dim> &mesh)
  {
    double n_cells = 0;
    for (const auto &cell :
         mesh.active_cell_iterators() | IteratorFilters::LocallyOwnedCell())
      {
        if (unsigned(cell->level()) >= (dim == 2 ? Limits::levels_2d : Limits::levels_3d))
          cell->clear_refine_flag();
        n_cells += cell->refine_flag_set() ? 1U << unsigned(dim) : 1;
      }
    return Utilities::MPI::sum(n_cells, world());
  }

  template void flag_largest(Triangulation<2> &, const Vector<float> &, double);
  template void flag_largest(Triangulation<3> &, const Vector<float> &, double);
  template std::vector<Point<2>> corners_of(const Domain<2> &);
  template std::vector<Point<3>> corners_of(const Domain<3> &);
  template void   flag_near(Triangulation<2> &, const std::vector<Point<2>> &, double);
  template void   flag_near(Triangulation<3> &, const std::vector<Point<3>> &, double);
  template double limit_depth_and_count(Triangulation<2> &);
  template double limit_depth_and_count(Triangulation<3> &);
} // namespace Cavity
