#pragma once

#include <cavity/mesh/elements.h>

namespace Cavity
{
  /**
   * Cut the cells of @p list apart along the interior faces that have one of the @p ids.
   * The @p mesh that the cells came from gives the dimension and the origin.
   *
   * A thin wall, such as a baffle, has fluid on both sides, and the pressure jumps across
   * it. A continuous element allows that only if each side has vertices of its own, so
   * that deal.II sees two boundary faces. We therefore divide the cells around each
   * vertex of the wall into groups that are connected by faces without a wall, and give
   * each group a copy of the vertex. At the free edge of a baffle there is only one
   * group, so the mesh stays connected there.
   *
   * @throws InputError if a face has no vertex at which its two sides could part.
   */
  void cut_thin_walls(const ElementMesh                          &mesh,
                      const std::set<dealii::types::boundary_id> &ids,
                      CellList                                   &list);
} // namespace Cavity
