#include <cavity/base/text.h>
#include <cavity/mesh/boundary_faces.h>
#include <cavity/mesh/domain.h>
#include <cavity/mesh/shapes.h>

#include <deal.II/base/quadrature_lib.h>

#include <deal.II/grid/grid_tools.h>

#include <boost/pending/disjoint_sets.hpp>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// The smallest box that holds the domain.
    template <int dim>
    BoundingBox<dim> bounds_of(const Domain<dim> &domain)
    {
      // A curved wall reaches beyond its vertices, so we sample each face too. On a
      // quarter circle, this many intervals miss the extreme by at most 0.5% of the
      // radius.
      constexpr unsigned int  n_intervals = 8;
      std::vector<Point<dim>> points      = domain.coarse_mesh.get_vertices();
      if (domain.is_curved)
        for_each_boundary_face(domain.coarse_mesh, domain.mapping(),
                               QIterated<dim - 1>(QTrapezoid<1>(), n_intervals),
                               [&](const auto & /*face*/, const auto &wall) {
                                 const auto &on_wall = wall.get_quadrature_points();
                                 points.insert(points.end(), on_wall.begin(),
                                               on_wall.end());
                               });
      return BoundingBox<dim>(points);
    }

    /// A cell is valid if the edges at each of its vertices form a right-handed system,
    /// so that the Jacobian determinant is positive there. In 2D that means it is convex.
    template <int dim>
    bool is_valid(const CellVertices<dim> &cell)
    {
      // The determinant of the unit edges is the sine of the corner's angle. A corner of
      // 180 degrees is allowed, even if rounding has made it slightly larger.
      constexpr double rounding = 1e-9;
      for (unsigned int v = 0; v < cell.vertices.size(); ++v)
        {
          Tensor<2, dim> edges;
          for (unsigned int d = 0; d < dim; ++d)
            {
              edges[d] = cell.edge(v, d);
              edges[d] /= edges[d].norm();
            }
          if (!(determinant(edges) > -rounding))
            return false;
        }
      return cell.volume() > 0;
    }

    /// Reject a mesh that has an invalid cell, or that falls into several pieces.
    template <int dim>
    void check_cells(const GeometrySettings &geometry, const Domain<dim> &domain)
    {
      const Triangulation<dim> &mesh     = domain.coarse_mesh;
      const auto                place_of = [&](const auto &cell) {
        return to_text(domain.to_user(cell->center()), dim);
      };
      const std::string entry = domain.is_from_file ? "Geometry/File" : "Geometry/Shape";

      // The reader has checked the curved cells of a file.
      const CellMapping<dim> mapping = domain.mapping(1);
      for (const auto &cell : mesh.active_cell_iterators())
        if (!(domain.shapes && domain.shapes->has(cell)) &&
            !is_valid<dim>({mapping, cell}))
          geometry.reject(entry, "the cell at " + place_of(cell) +
                                   " is flat, inverted or not convex");

      // The pressure of each disconnected piece could have a free constant of its own,
      // and the solver allows for only one. Union-find gathers the cells of each piece.
      boost::disjoint_sets_with_storage<> pieces(mesh.n_active_cells());
      for (const auto &cell : mesh.active_cell_iterators())
        for (const unsigned int face : cell->face_indices())
          if (!cell->at_boundary(face))
            pieces.union_set<std::size_t>(cell->index(), cell->neighbor_index(face));
      for (const auto &cell : mesh.active_cell_iterators())
        if (pieces.find_set<std::size_t>(cell->index()) !=
            pieces.find_set<std::size_t>(0))
          geometry.reject(
            entry,
            concat("the mesh has disconnected pieces: no path of cells leads from ",
                   place_of(mesh.begin()), " to ", place_of(cell),
                   ". If they touch, their nodes are not merged, or a thin wall "
                   "parts them. Join them, or solve each by itself. Geometry/Region "
                   "chooses among groups of cells"));
    }

    /// Make the faces that lie in one @p side of the bounding box a boundary of their
    /// own, with the name of that side. The sides are numbered like the faces of a cell.
    template <int dim>
    void name_side(const unsigned int side, Domain<dim> &domain)
    {
      // A fraction of the domain's size, which allows only for rounded coordinates.
      constexpr double   tolerance = 1e-9;
      const unsigned int d         = side / 2;
      const double       plane =
        side % 2 == 0 ? domain.bounds.lower_bound(d) : domain.bounds.upper_bound(d);
      const auto is_on_side = [&](const Point<dim> &point) {
        return std::abs(point[d] - plane) < tolerance * domain.size;
      };

      // center(true) follows the manifold, and so rules out a curved face that has only
      // its vertices in the plane.
      std::vector<typename Triangulation<dim>::face_iterator> faces;
      std::set<types::boundary_id>                            ids_on_side, ids_elsewhere;
      for (const auto &face : domain.coarse_mesh.active_face_iterators())
        if (face->at_boundary() && is_on_side(face->center()) &&
            is_on_side(face->center(true)))
          {
            faces.push_back(face);
            ids_on_side.insert(face->boundary_id());
          }
        else if (face->at_boundary())
          ids_elsewhere.insert(face->boundary_id());
      if (faces.empty())
        return;

      // The faces keep their id if it is theirs alone.
      const bool keeps_id =
        ids_on_side.size() == 1 && !ids_elsewhere.count(*ids_on_side.begin());
      const types::boundary_id id = keeps_id ?
                                      *ids_on_side.begin() :
                                      domain.coarse_mesh.get_boundary_ids().back() + 1;
      for (const auto &face : faces)
        face->set_boundary_id(id);
      domain.boundaries[id] = {side_names.at(side)};
    }

    /// Give every boundary of the mesh an entry in its names, and drop all other entries.
    /// If the mesh has no names, the input may still use `top` and its like: those among
    /// the @p wanted ones then mean the sides of the bounding box.
    template <int dim>
    void complete_boundary_names(const std::set<std::string> &wanted, Domain<dim> &domain)
    {
      BoundaryNames &names = domain.boundaries;
      const bool     has_names =
        std::any_of(names.begin(), names.end(),
                    [](const auto &entry) { return !entry.second.name.empty(); });
      for (unsigned int side = 0; side < 2 * dim; ++side)
        if (!has_names && wanted.count(side_names.at(side)) != 0)
          name_side(side, domain);

      BoundaryNames present;
      for (const types::boundary_id id : domain.coarse_mesh.get_boundary_ids())
        present[id] = names[id];
      names = present;
    }

    /// Copy a coarse mesh, so that refinement puts the copy's new vertices on its
    /// manifolds or @p shapes.
    template <int dim>
    void copy_mesh(const Triangulation<dim>                     &original,
                   const std::shared_ptr<const CellShapes<dim>> &shapes,
                   Triangulation<dim>                           &mesh)
    {
      // copy_triangulation() would overwrite the mesh's smoothing flags, and leave a
      // transfinite manifold looking for its cells in the original.
      const auto [vertices, cells, faces] =
        GridTools::get_coarse_mesh_description(original);
      mesh.create_triangulation(vertices, cells, faces);
      for (const types::manifold_id id : original.get_manifold_ids())
        if (id != numbers::flat_manifold_id)
          {
            const auto manifold = original.get_manifold(id).clone();
            if (auto *const transfinite =
                  dynamic_cast<TransfiniteInterpolationManifold<dim> *>(manifold.get()))
              transfinite->initialize(mesh);
            mesh.set_manifold(id, *manifold);
          }
      if (shapes)
        mesh.signals.post_refinement.connect(
          [shapes, &mesh] { shapes->place_vertices(mesh); });
    }
  } // namespace

  template <int dim>
  Domain<dim>::Domain(const GeometrySettings &geometry, const SizeCheck &check_size)
  {
    make_shape(geometry, check_size, *this);
    check_cells(geometry, *this);

    // A manifold means curved cells, except in a graded box. That one only places the
    // vertices, and keeps every edge straight.
    is_curved = shapes || (geometry.shape != Shape::box &&
                           coarse_mesh.get_manifold_ids() !=
                             std::vector{numbers::flat_manifold_id});
    bounds    = bounds_of(*this);
    for (unsigned int d = 0; d < dim; ++d)
      {
        size  = std::max(size, bounds.side_length(d));
        width = std::min(width, bounds.side_length(d));
      }

    // Multigrid holds cell volumes in single precision, which reaches from 1e-38 to 3e38.
    // The cubes of these sizes fit into that, with room for small cells.
    constexpr double least_size = 1e-9, largest_size = 1e12;
    if (size < least_size || size > largest_size)
      geometry.reject("Geometry/Shape",
                      concat("the domain's size ", size,
                             " is outside the limits of 1e-9 to 1e12. Use another unit"));
    complete_boundary_names(geometry.boundaries.names(), *this);

    if (!geometry.boundaries.periodic.empty())
      periodic = std::make_unique<PeriodicMesh<dim>>(geometry, *this);
    if (periodic && periodic->refinements > initial_refinements)
      {
        initial_refinements = periodic->refinements;
        remarks.push_back(concat("refined ", initial_refinements == 1 ? "once" : "twice",
                                 ", so that its periodic boundaries can be joined"));
      }

    // The size of the sampling mesh is empirical. More cells would find smaller features
    // of a formula before the solve, but every rank visits all of them in every check.
    constexpr unsigned int enough_cells = 128;
    if (coarse_mesh.n_active_cells() < enough_cells)
      {
        copy_coarse_mesh(refined_mesh);
        while (refined_mesh.n_active_cells() < enough_cells)
          refined_mesh.refine_global();
      }
  }

  template <int dim>
  void Domain<dim>::copy_coarse_mesh(Triangulation<dim> &mesh) const
  {
    copy_mesh(coarse_mesh, shapes, mesh);
  }

  template <int dim>
  void Domain<dim>::copy_to(Triangulation<dim> &mesh) const
  {
    copy_mesh(periodic ? periodic->cells : coarse_mesh, shapes_to_solve_on(), mesh);
  }

  template struct Domain<2>;
  template struct Domain<3>;
} // namespace Cavity
