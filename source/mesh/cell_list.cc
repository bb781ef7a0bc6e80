#include <cavity/mesh/cell_list.h>

#include <deal.II/grid/grid_tools.h>

#include <bitset>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// deal.II orients a @p cell by rotating its reference cell, and gives back only the
    /// new order of the vertices, in @p oriented. This finds the rotation, which permutes
    /// and reverses the directions, and applies it to the cell's face ids and shape.
    template <int dim>
    void
    renumber_cell(const unsigned int cell, const CellData<dim> &oriented, CellList &list)
    {
      const unsigned int *const corners = &list.corners[cell * oriented.vertices.size()];
      const auto                old_corner = [&](const unsigned int v) {
        return std::find(corners, corners + oriented.vertices.size(),
                                        oriented.vertices[v]) -
               corners;
      };

      // Bit d of a vertex's number is its coordinate d in the reference cell. The new
      // direction d leads from the new vertex 0 to the new vertex 2^d, whose old numbers
      // differ in one bit. That bit, 1, 2 or 4, gives the old direction axes[d], 0, 1 or
      // 2. An old direction is reversed if the new vertex 0 was at its upper end.
      const std::bitset<dim>        is_reversed(old_corner(0));
      std::array<unsigned int, dim> axes{};
      for (unsigned int d = 0; d < dim; ++d)
        {
          axes[d] = (old_corner(1U << d) ^ old_corner(0)) / 2;
          AssertIndexRange(axes[d], dim);
        }

      // Faces 2 d and 2 d + 1 are the two ends of direction d.
      std::array<types::boundary_id, 2 * dim> old_ids{};
      types::boundary_id *const               ids = &list.face_ids[cell * old_ids.size()];
      std::copy_n(ids, old_ids.size(), old_ids.begin());
      for (unsigned int d = 0; d < dim; ++d)
        for (const unsigned int end : {0, 1})
          ids[2 * d + end] =
            old_ids[2 * axes[d] + (is_reversed[axes[d]] ? 1 - end : end)];

      // The shape's node (i, j, k) has the number i + n j + n^2 k.
      if (list.shapes.count(cell) == 0)
        return;
      const std::vector<Position> old_nodes = list.shapes[cell];
      const unsigned int          n         = list.degree + 1;
      AssertDimension(old_nodes.size(), Utilities::pow(n, dim));
      for (unsigned int node = 0; node < old_nodes.size(); ++node)
        {
          unsigned int old_node = 0;
          for (unsigned int d = 0; d < dim; ++d)
            {
              const unsigned int i = node / Utilities::pow(n, d) % n;
              old_node +=
                Utilities::pow(n, axes[d]) * (is_reversed[axes[d]] ? n - 1 - i : i);
            }
          list.shapes[cell][node] = old_nodes[old_node];
        }
    }
  } // namespace

  template <int dim>
  std::shared_ptr<CellShapes<dim>> create_mesh(CellList &list, Triangulation<dim> &mesh)
  {
    const auto to_points = [](const std::vector<Position> &positions) {
      std::vector<Point<dim>> points(positions.size());
      for (std::size_t i = 0; i < points.size(); ++i)
        points[i] = to_point<dim>(to_coordinates(positions[i]));
      return points;
    };

    constexpr unsigned int     n_corners = GeometryInfo<dim>::vertices_per_cell;
    std::vector<CellData<dim>> cells(list.corners.size() / n_corners);
    AssertDimension(list.face_ids.size(),
                    cells.size() * GeometryInfo<dim>::faces_per_cell);
    for (unsigned int cell = 0; cell < cells.size(); ++cell)
      for (unsigned int v = 0; v < n_corners; ++v)
        cells[cell].vertices[v] = list.corners[cell * n_corners + v];
    if (!list.is_oriented)
      {
        // deal.II needs all cells at an edge to agree on its direction.
        GridTools::consistently_order_cells(cells);
        for (unsigned int cell = 0; cell < cells.size(); ++cell)
          renumber_cell(cell, cells[cell], list);
      }

    std::vector<Point<dim>> vertices = to_points(list.vertices);
    SubCellData             no_faces;
    GridTools::delete_unused_vertices(vertices, cells, no_faces);
    mesh.create_triangulation(vertices, cells, no_faces);
    for (const auto &cell : mesh.active_cell_iterators())
      for (const unsigned int face : cell->face_indices())
        {
          const types::boundary_id id =
            list.face_ids[cell->index() * cell->n_faces() + face];
          if (cell->at_boundary(face) && id != CellList::interior)
            cell->face(face)->set_boundary_id(id);
        }

    if (list.shapes.empty())
      return nullptr;
    auto shapes = std::make_shared<CellShapes<dim>>(list.degree);
    for (const auto &[cell, nodes] : list.shapes)
      shapes->nodes[cell] = to_points(nodes);
    return shapes;
  }

  CAVITY_INSTANTIATE(create_mesh);
} // namespace Cavity
