#pragma once

#include <cavity/mesh/elements.h>

namespace Cavity
{
  /// How a straight edge is bent into a cubic. The point at the fraction t from its first
  /// node moves by `t (1 - t) ((1 - t) at_first + t at_second)`.
  struct Bulge
  {
    Position at_first, at_second;
  };

  /// The bulge of each bent edge, by the edge's two nodes in ascending order.
  using Bulges = std::map<Edge, Bulge>;

  /**
   * The smooth walls that the straight facets of a mesh stand for.
   *
   * Neighbouring facets of one boundary belong to a curve if they differ by less than
   * the angle of a heptagon, which is the coarsest circle that Gmsh makes. A plane of
   * several facets stays a plane.
   */
  class PolygonWalls
  {
  public:
    /// @p side_ids has the boundary id of each facet of the @p boundary.
    PolygonWalls(const ElementMesh                                   &mesh,
                 const std::vector<Facet>                            &boundary,
                 const std::map<SideKey, dealii::types::boundary_id> &side_ids);

    /// The boundaries that stand for a curve.
    std::set<dealii::types::boundary_id> curved_boundaries() const;

    /// The bulges that give the @p chosen boundaries a continuous tangent at every node.
    Bulges bulges(const std::set<dealii::types::boundary_id> &chosen) const;

  private:
    /// Mark the facets that are part of a plane wall in `is_in_plane`.
    void find_planes();

    /// The normal of the smooth wall at a @p node of a @p facet.
    Position normal_at(unsigned int node, unsigned int facet) const;

    /// The unit tangent at a @p node of the curve that replaces the edge between
    /// the facets @p beside. There is none if the wall gives no reason to leave
    /// the straight @p chord.
    std::optional<Position> tangent_at(unsigned int                     node,
                                       const Position                  &chord,
                                       const std::vector<unsigned int> &beside) const;

    const ElementMesh &mesh;

    /// Only the straight ones. The others already have the wall's true shape.
    std::vector<Facet> facets;

    /// The boundary id of each facet, and the facets around each node.
    std::vector<dealii::types::boundary_id>           ids;
    std::map<unsigned int, std::vector<unsigned int>> facets_at;
    std::vector<bool>                                 is_in_plane;
  };
} // namespace Cavity
