#pragma once

#include <cavity/mesh/cell_mapping.h>
#include <cavity/mesh/points.h>

#include <map>
#include <set>

namespace Cavity
{
  /// In 2D the last coordinate is zero.
  using Position = dealii::Tensor<1, 3>;

  /// To find the points that lie close together, we sort them along this unit vector. No
  /// wall is likely to be normal to it, so few points share a place in that order.
  constexpr Coordinates sweep_direction{{0.7431, 0.5377, 0.3983}};

  /// Quadrilaterals or hexahedra as plain data. Vertices and faces come in deal.II's
  /// order.
  struct CellList
  {
    static constexpr dealii::types::boundary_id interior =
      dealii::numbers::internal_face_boundary_id;

    std::vector<Position> vertices;

    /// Those of all cells, one cell after the other.
    std::vector<unsigned int>               corners;
    std::vector<dealii::types::boundary_id> face_ids;

    /// As in CellShapes.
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
   * Fill the empty @p mesh, and return its shapes if it has any. deal.II may number the
   * faces of a cell anew, and the face ids of @p list follow that.
   *
   * @throws dealii::ExceptionBase if the cells do not fit together.
   */
  template <int dim>
  std::shared_ptr<const CellShapes<dim>> create_mesh(CellList                   &list,
                                                     dealii::Triangulation<dim> &mesh);

} // namespace Cavity
