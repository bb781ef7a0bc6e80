#pragma once

#include <cavity/mesh/elements.h>

namespace Cavity
{
  /// Bends an edge into a cubic. At t from its first node, it moves by
  /// `t (1 - t) ((1 - t) at_first + t at_second)`.
  struct Bulge
  {
    Position at_first, at_second;
  };

  /// By the edge's nodes, in ascending order.
  using Bulges = std::map<std::array<unsigned int, 2>, Bulge>;

  /**
   * The smooth walls that the facets of a first-order mesh stand for.
   *
   * Neighbouring facets of one boundary belong to a curve if they differ by less than
   * the angle of a heptagon, which is the coarsest circle that Gmsh makes. A plane of
   * several facets stays a plane.
   */
  class PolygonWalls
  {
  public:
    /// @p ids has the boundary of each of the @p facets.
    PolygonWalls(const ElementMesh                                   &mesh,
                 const std::vector<Facet>                            &facets,
                 const std::map<SideKey, dealii::types::boundary_id> &side_ids);

    /// The boundaries that stand for a curve.
    std::set<dealii::types::boundary_id> curved_boundaries() const;

    /// Those that give the @p chosen boundaries a continuous tangent at every node.
    Bulges bulges(const std::set<dealii::types::boundary_id> &chosen) const;

  private:
    void find_planes();

    /// That of the smooth wall at a @p node of a @p facet.
    Position normal_at(unsigned int node, unsigned int facet) const;

    /// That of the edge between the facets @p beside, unless nothing tells it from the @p
    /// chord.
    std::optional<Position> tangent_at(unsigned int                     node,
                                       const Position                  &chord,
                                       const std::vector<unsigned int> &beside) const;

    const ElementMesh                                &mesh;
    const std::vector<Facet>                         &facets;
    std::vector<dealii::types::boundary_id>           ids;
    std::map<unsigned int, std::vector<unsigned int>> facets_at;
    std::vector<bool>                                 is_in_plane;
  };
} // namespace Cavity
