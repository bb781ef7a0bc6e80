#pragma once

#include <cavity/mesh/polygon_walls.h>

namespace Cavity
{
  /// Whether some elements are not quadrilaterals or hexahedra, which p4est needs.
  bool needs_splitting(const ElementMesh &mesh);

  /// How well the cells of a curved element keep their shape: the least Jacobian
  /// determinant in a cell over the largest. It is negative for one that is inside out,
  /// and counts as 1 for a straight element.
  using ElementQuality = std::function<double(const unsigned int *element)>;

  /// That for the elements of one @p block, judged at the Gauss-Lobatto points of the
  /// cells' shapes or of a higher @p least_degree. It follows later changes of the mesh.
  ElementQuality element_quality(const ElementMesh  &mesh,
                                 const ElementBlock &block,
                                 const Bulges       &bulges,
                                 unsigned int        least_degree = 1);

  /**
   * Turn the elements into cells. If any needs splitting, all are split, into one cell
   * for each corner, so that the cells still fit together. The cells of a curved element
   * represent it exactly.
   *
   * @param ids The boundary ids of the sides that are walls.
   */
  CellList split_elements(const ElementMesh                                   &mesh,
                          const Bulges                                        &bulges,
                          const std::map<SideKey, dealii::types::boundary_id> &ids);
} // namespace Cavity
