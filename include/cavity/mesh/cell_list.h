#pragma once

#include <cavity/mesh/cell_mapping.h>
#include <cavity/mesh/points.h>

#include <set>

namespace Cavity
{
  /// A point or a vector in the code that learns the dimension only at run time. In 2D
  /// its last coordinate is zero.
  using Position = dealii::Tensor<1, 3>;

  /// To find the points that lie close together without comparing all pairs, we sort them
  /// by their component along this unit vector. It is an arbitrary oblique one: along an
  /// axis, all points of a wall normal to it would have the same component.
  constexpr Coordinates sort_direction{{0.7431, 0.5377, 0.3983}};

  /// A coarse mesh of quadrilaterals or hexahedra as plain data. Unlike a Triangulation,
  /// it is easy to edit and to send to other ranks. The vertices and faces of each cell
  /// come in deal.II's order.
  struct CellList
  {
    /// The id of a face that is not on the boundary.
    static constexpr dealii::types::boundary_id interior =
      dealii::numbers::internal_face_boundary_id;

    std::vector<Position> vertices;

    /// For one cell after the other: the indices of its 2^dim vertices, and the boundary
    /// ids of its 2 dim faces.
    std::vector<unsigned int>               corners;
    std::vector<dealii::types::boundary_id> face_ids;

    /// The polynomial degree, and the Gauss-Lobatto points of each curved cell by its
    /// number, as in CellShapes.
    unsigned int                                  degree = 1;
    std::map<unsigned int, std::vector<Position>> shapes;

    /// Whether all cells at an edge already agree on its direction, as deal.II requires.
    bool is_oriented = false;

    template <typename Archive>
    void serialize(Archive &archive, const unsigned int /*version*/)
    {
      archive &vertices &corners &face_ids &degree &shapes &is_oriented;
    }
  };

  /**
   * Fill the empty @p mesh with the cells of @p list, and return their shapes, or null if
   * none has one. deal.II may renumber the vertices of a cell to orient its edges. The
   * face ids and shapes in the list are then renumbered to match.
   *
   * @throws dealii::ExceptionBase if the cells do not fit together.
   */
  template <int dim>
  std::shared_ptr<CellShapes<dim>> create_mesh(CellList                   &list,
                                               dealii::Triangulation<dim> &mesh);
} // namespace Cavity
