#pragma once

#include <cavity/mesh/polygon_walls.h>

namespace Cavity
{
  /// Whether the elements are not all quadrilaterals or hexahedra.
  bool needs_splitting(const ElementMesh &mesh);

  /**
   * Flatten each element that its curve turns inside out until it is valid, and return a
   * corner of each. A coarse mesh of a thin or sharply bent region often has a few.
   */
  std::vector<Position> flatten_tangled_elements(ElementMesh &mesh, Bulges &bulges);

  /**
   * The elements as cells. If any needs splitting, each becomes one cell for each of its
   * corners. A curved element's cells represent it exactly.
   *
   * @param ids Those of the sides that are walls.
   */
  CellList split_elements(const ElementMesh                                   &mesh,
                          const Bulges                                        &bulges,
                          const std::map<SideKey, dealii::types::boundary_id> &ids);

  /**
   * Cut the cells in @p list, which were made from @p mesh, apart along the interior
   * faces that have one of the @p ids.
   */
  void cut_thin_walls(const ElementMesh                          &mesh,
                      const std::set<dealii::types::boundary_id> &ids,
                      CellList                                   &list);
} // namespace Cavity
