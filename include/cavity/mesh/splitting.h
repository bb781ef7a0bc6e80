#pragma once

#include <cavity/mesh/polygon_walls.h>

namespace Cavity
{
  /// Whether some elements are not quadrilaterals or hexahedra, which p4est needs.
  bool needs_splitting(const ElementMesh &mesh);

  /// Flatten each element that a curved wall turns inside out, until it is valid. A
  /// coarse mesh of a thin or sharply bent region often has a few. Return a corner of
  /// each, so that a note can say where they are.
  std::vector<Position> flatten_tangled_elements(ElementMesh &mesh, Bulges &bulges);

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

  /**
   * Cut the cells of @p list apart along the interior faces that have one of the @p ids,
   * by giving the fluid on each side its own vertices. deal.II then sees two boundary
   * faces. The @p mesh that the cells came from serves only for messages.
   *
   * @throws InputError if a face has no vertex at which its two sides could part.
   */
  void cut_thin_walls(const ElementMesh                          &mesh,
                      const std::set<dealii::types::boundary_id> &ids,
                      CellList                                   &list);
} // namespace Cavity
