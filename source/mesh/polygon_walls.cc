#include <cavity/mesh/boundary_faces.h>
#include <cavity/mesh/polygon_walls.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// The largest distances between the unit normals of two facets of one plane, and of
    /// a plane and an arc that continues it.
    constexpr double coplanar = 1e-5, tangential = 0.45;

    Position unit(const Position &vector)
    {
      return vector / vector.norm();
    }
  } // namespace

  PolygonWalls::PolygonWalls(const ElementMesh                           &mesh,
                             const std::vector<Facet>                    &boundary,
                             const std::map<SideKey, types::boundary_id> &side_ids)
    : mesh(mesh)
  {
    std::remove_copy_if(boundary.begin(), boundary.end(), std::back_inserter(facets),
                        std::mem_fn(&Facet::is_curved));
    is_in_plane.resize(facets.size());
    for (const Facet &facet : facets)
      ids.push_back(side_ids.at(side_key(facet.corners)));
    for (unsigned int facet = 0; facet < facets.size(); ++facet)
      for (const unsigned int node : facets[facet].corners)
        facets_at[node].push_back(facet);
    find_planes();
  }

  // A plane has a node that only its own facets surround, whereas a strip of a cylinder
  // has none. From such nodes we spread to all neighbours with the same normal.
  void PolygonWalls::find_planes()
  {
    const auto is_coplanar_with = [&](const unsigned int facet) {
      return [this, facet](const unsigned int other) {
        return (facets[facet].outward_normal - facets[other].outward_normal).norm() <
               coplanar;
      };
    };

    std::vector<unsigned int> front;
    for (const auto &[node, around] : facets_at)
      if (std::all_of(around.begin(), around.end(), is_coplanar_with(around[0])))
        front.push_back(around[0]);
    while (!front.empty())
      {
        const unsigned int facet = front.back();
        front.pop_back();
        if (is_in_plane[facet])
          continue;
        is_in_plane[facet] = true;
        for (const unsigned int node : facets[facet].corners)
          std::copy_if(facets_at[node].begin(), facets_at[node].end(),
                       std::back_inserter(front), is_coplanar_with(facet));
      }
  }

  // This is a weighted mean over the facets around the node. With the weights of Max
  // (1999), it is exact if the nodes lie on a circle or a sphere.
  Position PolygonWalls::normal_at(const unsigned int node,
                                   const unsigned int facet) const
  {
    const Position &own = facets[facet].outward_normal;
    if (is_in_plane[facet])
      return own;

    Position sum;
    for (const unsigned int other : facets_at.at(node))
      {
        const auto &[corners, centre, normal, is_curved] = facets[other];
        const double largest_kink =
          is_in_plane[other] ? tangential : polygon_corner_threshold;
        if (ids[other] != ids[facet] || (normal - own).norm() > largest_kink)
          continue;
        if (is_in_plane[other])
          return normal;

        // The two edges of the other facet that leave the node give it its weight.
        const std::size_t n = corners.size();
        const std::size_t i =
          std::find(corners.begin(), corners.end(), node) - corners.begin();
        const Position ahead  = mesh.nodes[corners[(i + 1) % n]] - mesh.nodes[node];
        const Position behind = mesh.nodes[corners[(i + n - 1) % n]] - mesh.nodes[node];
        const double   area   = cross_product_3d(ahead, behind).norm();
        sum += normal * (n == 2 ? 1 / ahead.norm() :
                                  area / ahead.norm_square() / behind.norm_square());
      }
    return sum.norm() > 0 ? unit(sum) : own;
  }

  std::set<types::boundary_id> PolygonWalls::curved_boundaries() const
  {
    std::set<types::boundary_id> curved;
    for (unsigned int facet = 0; facet < facets.size(); ++facet)
      for (const unsigned int node : facets[facet].corners)
        if ((normal_at(node, facet) - facets[facet].outward_normal).norm() > coplanar)
          curved.insert(ids[facet]);
    return curved;
  }

  std::optional<Position>
  PolygonWalls::tangent_at(const unsigned int               node,
                           const Position                  &chord,
                           const std::vector<unsigned int> &beside) const
  {
    const Position first  = normal_at(node, beside.front()),
                   second = normal_at(node, beside.back());
    if ((first - facets[beside.front()].outward_normal).norm() < coplanar &&
        (second - facets[beside.back()].outward_normal).norm() < coplanar)
      return {};

    // Within a smooth wall, project the chord onto the tangent plane. Where two walls
    // meet in a crease, the edge must be tangent to both.
    if ((first - second).norm() < tangential)
      {
        const Position normal = unit(first + second);
        return unit(chord - (chord * normal) * normal);
      }
    const Position along_crease = cross_product_3d(first, second);
    return unit((along_crease * chord) * along_crease);
  }

  Bulges PolygonWalls::bulges(const std::set<types::boundary_id> &chosen) const
  {
    std::map<Edge, std::vector<unsigned int>> beside_edge;
    for (unsigned int facet = 0; facet < facets.size(); ++facet)
      for (std::size_t i = 0, n = facets[facet].corners.size(); i < n; ++i)
        {
          const auto [first, second] =
            std::minmax(facets[facet].corners[i], facets[facet].corners[(i + 1) % n]);
          beside_edge[{{first, second}}].push_back(facet);
        }

    Bulges result;
    for (const auto &[edge, beside] : beside_edge)
      {
        if (chosen.count(ids[beside.front()]) == 0 &&
            chosen.count(ids[beside.back()]) == 0)
          continue;
        const Position chord  = mesh.nodes[edge[1]] - mesh.nodes[edge[0]];
        const auto     first  = tangent_at(edge[0], chord, beside);
        const auto     second = tangent_at(edge[1], chord, beside);
        if (!first && !second)
          continue;

        // At a corner, the edge ends as an arc of a circle would.
        const auto mirrored = [&](const Position &tangent) {
          return 2 * (tangent * unit(chord)) * unit(chord) - tangent;
        };
        const Position start = first ? *first : mirrored(*second),
                       end   = second ? *second : mirrored(*first);

        // This speed puts the middle of the cubic on such an arc.
        const double speed = 2 * chord.norm() / (1 + (start + end).norm() / 2);
        if (std::isfinite(speed))
          result[edge] = {speed * start - chord, chord - speed * end};
      }
    return result;
  }
} // namespace Cavity
