#pragma once

#include <cavity/mesh/polygon_walls.h>

// A curved wall can squeeze the elements on it, or even turn them inside out. These are
// the two cures: the first keeps the wall, and the second is the last resort.

namespace Cavity
{
  /// Bend the inner edges of thin elements along with the curved wall that they lie on,
  /// layer after layer, by adding to the @p bulges. No wall changes its shape.
  void bend_thin_layers(const ElementMesh                                   &mesh,
                        const std::vector<Facet>                            &boundary,
                        const std::map<SideKey, dealii::types::boundary_id> &wall_ids,
                        Bulges                                              &bulges);

  /// Flatten each element that is inside out, until it is valid. A coarse mesh of a
  /// sharply bent region often has a few. Return a corner of each, so that a note can say
  /// where they are.
  std::vector<Position> flatten_tangled_elements(ElementMesh &mesh, Bulges &bulges);
} // namespace Cavity
