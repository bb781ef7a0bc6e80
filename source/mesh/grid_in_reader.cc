#include <cavity/base/errors.h>
#include <cavity/base/limits.h>
#include <cavity/input/text_file.h>
#include <cavity/mesh/grid_in_reader.h>

#include <deal.II/grid/grid_in.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

namespace Cavity
{
  using namespace dealii;

  template <int dim>
  ElementMesh read_with_grid_in(const std::filesystem::path &file, Region &region)
  {
    std::istringstream text(normalize_text(read_file(file, Limits::mesh_bytes)) + '\n');

    // GridIn is told to store the faces' marks as manifold ids. Unlike a boundary id,
    // such an id may be on an interior face too, as a thin wall needs.
    Triangulation<dim> grid;
    GridIn<dim>        reader(grid);
    try
      {
        reader.read_ucd(text, /*apply_all_indicators_to_manifolds=*/true);
      }
    catch (const ExceptionBase &exception)
      {
        throw InputError(concat(
          "deal.II cannot read it as ", dim == 2 ? "quadrilaterals" : "hexahedra",
          " in UCD format. Check Dimension, or save it as a .msh file. deal.II says: ",
          quote(reason_of(exception))));
      }

    ElementMesh mesh{dim};
    for (const Point<dim> &vertex : grid.get_vertices())
      mesh.nodes.push_back(to_point<3>(to_coordinates(vertex)));

    constexpr unsigned int n_corners = GeometryInfo<dim>::vertices_per_cell;
    mesh.blocks.push_back({&topology_of(dim, n_corners), 1, n_corners});
    for (const auto &cell : grid.active_cell_iterators())
      if (region.holds({{cell->material_id(), ""}}))
        for (const unsigned int v : cell->vertex_indices())
          mesh.blocks[0].nodes.push_back(cell->vertex_index(gmsh_corner[v]));

    for (const auto &face : grid.active_face_iterators())
      if (face->manifold_id() != numbers::flat_manifold_id && face->manifold_id() != 0)
        {
          std::vector<unsigned int> corners;
          for (const unsigned int v : face->vertex_indices())
            corners.push_back(face->vertex_index(v));
          mesh.groups[side_key(corners)].insert(face->manifold_id());
        }
    return mesh;
  }

  CAVITY_INSTANTIATE(read_with_grid_in);
} // namespace Cavity
