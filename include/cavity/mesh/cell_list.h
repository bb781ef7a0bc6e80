#pragma once

#include <cavity/mesh/cell_mapping.h>
#include <cavity/mesh/points.h>

#include <set>

namespace Cavity
{
  /// A point or a vector in the code that learns the dimension only at run time. In 2D
  /// its last coordinate is zero.
  using Position = dealii::Tensor<1, 3>;

  /// To find the points that lie close together, we sort them along this unit vector. No
  /// wall is likely to be normal to it, so few points share a place in that order.
  constexpr Coordinates sweep_direction{{0.7431, 0.5377, 0.3983}};

  /// A coarse mesh of quadrilaterals or hexahedra as plain data. Unlike a Triangulation,
  /// it is easy to edit and to send to other ranks. The vertices and faces of each cell
  /// come in deal.II's order.
  struct CellList
  {
    /// The id of a face that is no wall.
    static constexpr dealii::types::boundary_id interior =
      dealii::numbers::internal_face_boundary_id;

    std::vector<Position> vertices;

    /// The vertex indices and the boundary ids of the faces, one cell after the other.
    std::vector<unsigned int>               corners;
    std::vector<dealii::types::boundary_id> face_ids;

    /// The polynomial degree, and the points of each curved cell, as in CellShapes.
    unsigned int                                  degree = 1;
    std::map<unsigned int, std::vector<Position>> shapes;

    /// Whether all cells at an edge already agree on its direction.
    bool is_oriented = false;

    template <typename Archive>
    void serialize(Archive &archive, const unsigned int /*version*/)
    {
      archive &vertices &corners &face_ids &degree &shapes &is_oriented;
    }
  };

  /**
   * Fill the empty @p mesh with the cells of @p list, and return their shapes if they
   * have any. deal.II may turn a cell to orient its edges, and the face ids and shapes in
   * the list then follow that turn.
   *
   * @throws dealii::ExceptionBase if the cells do not fit together.
   */
  template <int dim>
  std::shared_ptr<CellShapes<dim>> create_mesh(CellList                   &list,
                                               dealii::Triangulation<dim> &mesh);
} // namespace Cavity
