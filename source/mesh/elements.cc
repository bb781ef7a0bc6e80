#include <cavity/base/errors.h>
#include <cavity/mesh/elements.h>
#include <cavity/mesh/points.h>

#include <boost/container/static_vector.hpp>

#include <list>
#include <numeric>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    Facet make_facet(const ElementMesh               &mesh,
                     const Topology                  &topology,
                     const unsigned int *const        element,
                     const std::vector<unsigned int> &side)
    {
      Facet facet;
      for (const unsigned int corner : side)
        {
          facet.corners.push_back(element[corner]);
          facet.centre += mesh.nodes[element[corner]] / double(side.size());
        }
      const auto at = [&](const std::size_t i) { return mesh.nodes[facet.corners[i]]; };
      const Position normal =
        mesh.dimension == 2 ?
          cross_product_3d(at(1) - at(0), Position({0, 0, 1})) :
          cross_product_3d(at(2) - at(0), at(side.size() - 1) - at(1));

      Position outwards;
      for (unsigned int corner = 0; corner < topology.n_corners; ++corner)
        outwards += facet.centre - mesh.nodes[element[corner]];
      facet.outward_normal = normal / std::copysign(normal.norm(), normal * outwards);
      return facet;
    }
  } // namespace

  const Topology &topology_of(const unsigned int dimension, const unsigned int n_corners)
  {
    // clang-format off
    static const std::vector<Topology> known{
      {"triangles",      2, 3, {{0, 1}, {1, 2}, {2, 0}}},
      {"quadrilaterals", 2, 4, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}},
      {"tetrahedra",     3, 4, {{0, 1, 2}, {0, 1, 3}, {0, 2, 3}, {1, 2, 3}}},
      {"prisms",         3, 6, {{0, 1, 2}, {3, 4, 5},
                                {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}},
      {"hexahedra",      3, 8, {{0, 1, 2, 3}, {4, 5, 6, 7},
                                {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}}}};
    // clang-format on
    for (const Topology &topology : known)
      if (topology.dimension == dimension && topology.n_corners == n_corners)
        return topology;
    throw InputError(
      dimension == 3 && n_corners == 5 ?
        "it has pyramids, which cannot be split into hexahedra. Gmsh makes them where "
        "tetrahedra meet quadrilaterals, so mesh without Recombine" :
        "it has polygons or polyhedra of a kind that cannot be split");
  }

  SideKey side_key(const unsigned int *const        element,
                   const std::vector<unsigned int> &side)
  {
    boost::container::static_vector<unsigned int, 4> corners;
    for (const unsigned int corner : side)
      corners.push_back(element[corner]);
    return side_key(corners);
  }

  std::vector<Facet> find_boundary(const ElementMesh &mesh,
                                   const Position    &origin,
                                   std::set<SideKey> &interior)
  {
    struct Side
    {
      SideKey      key;
      unsigned int block, element, number;
    };

    std::vector<Side> sides;
    for (unsigned int b = 0; b < mesh.blocks.size(); ++b)
      for (unsigned int e = 0; e < mesh.blocks[b].size(); ++e)
        for (unsigned int s = 0; s < mesh.blocks[b].topology->sides.size(); ++s)
          sides.push_back(
            {side_key(mesh.blocks[b][e], mesh.blocks[b].topology->sides[s]), b, e, s});
    std::sort(sides.begin(), sides.end(),
              [](const Side &a, const Side &b) { return a.key < b.key; });

    const auto facet_of = [&](const Side &side) {
      const ElementBlock &block = mesh.blocks[side.block];
      return make_facet(mesh, *block.topology, block[side.element],
                        block.topology->sides[side.number]);
    };
    std::vector<Facet> facets;
    for (auto side = sides.begin(); side != sides.end();)
      {
        const auto next = std::find_if(
          side, sides.end(), [&](const Side &other) { return other.key != side->key; });
        const Facet facet = facet_of(*side);
        if (next - side > 2 ||
            (next - side == 2 &&
             facet.outward_normal * facet_of(side[1]).outward_normal > 0))
          throw InputError(
            "its elements overlap at " +
            to_text(to_coordinates(origin + facet.centre), mesh.dimension) +
            ": the mesh is folded, or a cell is not convex");
        if (next - side == 1)
          facets.push_back(facet);
        else if (mesh.groups.count(side->key) != 0)
          interior.insert(side->key);
        side = next;
      }
    return facets;
  }

  std::optional<Position> find_coincident(const ElementMesh        &mesh,
                                          const std::vector<Facet> &facets)
  {
    const Position direction = to_point<3>(sweep_direction);

    struct Ball
    {
      double       start, radius;
      const Facet *facet;
    };

    std::vector<Ball> balls;
    for (const Facet &facet : facets)
      {
        const double radius = (mesh.nodes[facet.corners[0]] - facet.centre).norm();
        balls.push_back({facet.centre * direction - radius, radius, &facet});
      }
    std::sort(balls.begin(), balls.end(),
              [](const Ball &a, const Ball &b) { return a.start < b.start; });

    for (auto one = balls.begin(); one != balls.end(); ++one)
      for (auto other = one + 1;
           other != balls.end() && other->start < one->start + 2 * one->radius; ++other)
        {
          const Position &normal = one->facet->outward_normal;
          const Position  gap    = other->facet->centre - one->facet->centre;
          const double    reach  = std::max(one->radius, other->radius);
          if (normal * other->facet->outward_normal < -0.999 &&
              std::abs(gap * normal) < 1e-5 * reach && gap.norm() < reach)
            return one->facet->centre;
        }
    return {};
  }

  void remove_repeated_elements(ElementMesh &mesh)
  {
    for (ElementBlock &block : mesh.blocks)
      {
        std::vector<std::pair<std::array<unsigned int, 8>, unsigned int>> keys(
          block.size());
        for (unsigned int e = 0; e < keys.size(); ++e)
          {
            std::copy_n(block[e], block.topology->n_corners, keys[e].first.begin());
            std::sort(keys[e].first.begin(), keys[e].first.end());
            keys[e].second = e;
          }
        std::sort(keys.begin(), keys.end());
        std::vector<bool> is_repeated(keys.size());
        for (std::size_t i = 1; i < keys.size(); ++i)
          is_repeated[keys[i].second] = keys[i].first == keys[i - 1].first;

        std::vector<unsigned int> kept;
        for (std::size_t e = 0; e < keys.size(); ++e)
          if (!is_repeated[e])
            kept.insert(kept.end(), block[e], block[e] + block.n_nodes);
        block.nodes = std::move(kept);
      }
  }
} // namespace Cavity
