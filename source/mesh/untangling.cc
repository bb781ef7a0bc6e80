#include <cavity/mesh/splitting.h>
#include <cavity/mesh/untangling.h>

#include <boost/range/adaptor/map.hpp>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// An element of a lower ElementQuality is inside out, or nearly so.
    constexpr double least_quality = 1e-3;

    /// The edges of an @p element, each as the places of its two corners in it. The one
    /// with the lower node comes first, as in Bulges.
    std::set<Edge> edges_of(const Topology &topology, const unsigned int *const element)
    {
      std::set<Edge> edges;
      for (const std::vector<unsigned int> &side : topology.sides)
        for (std::size_t k = 0; k < side.size(); ++k)
          {
            const unsigned int i = side[k], j = side[(k + 1) % side.size()];
            edges.insert(element[i] < element[j] ? Edge{{i, j}} : Edge{{j, i}});
          }
      return edges;
    }

    /// Passes the curve of a wall on to the edges that run alongside it.
    class Bender
    {
    public:
      Bender(const ElementMesh &mesh, Bulges &bulges)
        : mesh(mesh)
        , bulges(bulges)
        , curves(bulges)
      {
        for (const ElementBlock &block : mesh.blocks)
          for (std::size_t e = 0; e < block.size() && block.order > 1; ++e)
            if (block.is_curved(mesh.nodes, block[e]))
              for (const Edge &places : edges_of(*block.topology, block[e]))
                measure_curve(block, block[e], places);
      }

      /// Keep an @p edge in the wall that has this @p normal and @p id. It may slide only
      /// within one plane boundary, such as the inlet of a pipe.
      void hold(const Edge &edge, const Position &normal, const types::boundary_id id)
      {
        auto &[plane, plane_id] = planes.try_emplace(edge, normal, id).first->second;
        if ((plane - normal).norm() > 1e-5 || plane_id != id)
          plane = Position();
      }

      /// Give each straight edge of an @p element the curve of the edge alongside it, if
      /// that makes the element at least twice as good. Return whether it did.
      bool bend(const Topology           &topology,
                const unsigned int *const element,
                const ElementQuality     &quality)
      {
        std::vector<Edge> straight, curved;
        for (const auto &[i, j] : edges_of(topology, element))
          {
            const Edge edge{{element[i], element[j]}};
            (curves.count(edge) != 0 ? curved : straight).push_back(edge);
          }

        // Another try is worth while only once a further edge has been bent.
        if (curved.empty() ||
            std::exchange(n_tried[element], curved.size()) == curved.size())
          return false;

        Bulges proposed;
        for (const Edge &edge : straight)
          if (const std::optional<Bulge> bulge = bulge_alongside(edge, curved))
            proposed[edge] = *bulge;
        if (proposed.empty())
          return false;

        const double before = quality(element);
        bulges.insert(proposed.begin(), proposed.end());
        if (quality(element) > std::max(2 * before, least_quality))
          {
            curves.insert(proposed.begin(), proposed.end());
            return true;
          }
        for (const auto &[edge, bulge] : proposed)
          bulges.erase(edge);
        return false;
      }

    private:
      /// Note the cubic through the points at a third and two thirds of a curved edge.
      void measure_curve(const ElementBlock       &block,
                         const unsigned int *const element,
                         const Edge               &places)
      {
        const auto offset_at = [&](const double t) {
          std::vector<double> corner_weights(block.topology->n_corners);
          corner_weights[places[0]] = 1 - t;
          corner_weights[places[1]] = t;

          const std::vector<double> weights = block.node_weights(corner_weights);
          Position                  offset;
          for (unsigned int node = 0; node < block.n_nodes; ++node)
            offset += weights[node] * block.offset(mesh.nodes, element, node);
          return offset;
        };
        const Edge     edge{{element[places[0]], element[places[1]]}};
        const Position first = offset_at(1. / 3), second = offset_at(2. / 3);
        if (first.norm() + second.norm() > 1e-6 * chord(edge).norm())
          curves[edge] = {4.5 * (2 * first - second), 4.5 * (2 * second - first)};
      }

      /// The curve of the nearest of the @p curved edges, if that is nearer to the middle
      /// of a straight @p edge than its own ends are.
      std::optional<Bulge> bulge_alongside(const Edge              &edge,
                                           const std::vector<Edge> &curved) const
      {
        const auto distance = [&](const Edge &other) {
          const Position shift = mesh.nodes[other[0]] - mesh.nodes[edge[0]];
          return (shift + (chord(other) - chord(edge)) / 2).norm();
        };
        const Edge &nearest = *std::min_element(
          curved.begin(), curved.end(),
          [&](const Edge &a, const Edge &b) { return distance(a) < distance(b); });
        const auto wall    = planes.find(edge);
        const bool is_held = wall != planes.end() && wall->second.first == Position();
        if (is_held || distance(nearest) > chord(edge).norm() / 2)
          return {};

        Bulge bulge = curves.at(nearest);
        if (chord(nearest) * chord(edge) < 0)
          std::swap(bulge.at_first, bulge.at_second);
        const Position normal = wall != planes.end() ? wall->second.first : Position();
        return Bulge{bulge.at_first - (bulge.at_first * normal) * normal,
                     bulge.at_second - (bulge.at_second * normal) * normal};
      }

      Position chord(const Edge &edge) const
      {
        return mesh.nodes[edge[1]] - mesh.nodes[edge[0]];
      }

      const ElementMesh &mesh;
      Bulges            &bulges;

      /// The shape of every curved edge, be it from its nodes or from a bulge.
      Bulges curves;

      /// For each edge of a wall, the plane that it may slide in. A zero normal holds it.
      std::map<Edge, std::pair<Position, types::boundary_id>> planes;

      /// How many curved edges each element had when it was last tried.
      std::map<const unsigned int *, std::size_t> n_tried;
    };

    /// Move an @p element towards its straight form, keeping only a @p share of its
    /// curve.
    void flatten(const double              share,
                 const ElementBlock       &block,
                 const unsigned int *const element,
                 ElementMesh              &mesh,
                 Bulges                   &bulges)
    {
      for (unsigned int node = block.topology->n_corners; node < block.n_nodes; ++node)
        mesh.nodes[element[node]] -=
          (1 - share) * block.offset(mesh.nodes, element, node);
      for (const auto &[i, j] : edges_of(*block.topology, element))
        if (const auto bulge = bulges.find({{element[i], element[j]}});
            bulge != bulges.end())
          {
            bulge->second = {share * bulge->second.at_first,
                             share * bulge->second.at_second};
            if (share == 0)
              bulges.erase(bulge);
          }
    }
  } // namespace

  void bend_thin_layers(const ElementMesh                           &mesh,
                        const std::vector<Facet>                    &boundary,
                        const std::map<SideKey, types::boundary_id> &wall_ids,
                        Bulges                                      &bulges)
  {
    std::map<SideKey, Position> normals;
    for (const Facet &facet : boundary)
      if (mesh.dimension == 3 && !facet.is_curved)
        normals[side_key(facet.corners)] = facet.outward_normal;

    // This takes the diagonals of a side for edges too, which does no harm.
    Bender bender(mesh, bulges);
    for (const auto &[key, id] : wall_ids)
      for (const unsigned int first : key)
        for (const unsigned int second : key)
          if (first < second && second != no_node)
            bender.hold({{first, second}}, normals[key], id);

    // The points of this degree include the middle of an edge, which bulges the most.
    constexpr unsigned int degree = 4;
    for (bool has_bent = true; std::exchange(has_bent, false);)
      for (const ElementBlock &block : mesh.blocks)
        {
          const ElementQuality quality = element_quality(mesh, block, bulges, degree);
          for (std::size_t e = 0; e < block.size(); ++e)
            has_bent |= bender.bend(*block.topology, block[e], quality);
        }
  }

  std::vector<Position> flatten_tangled_elements(ElementMesh &mesh, Bulges &bulges)
  {
    // Flattening an element changes its neighbours, so we repeat until none is tangled.
    // Small steps keep the wall's kinks small. After ten, the elements are made straight.
    std::map<unsigned int, Position> places;
    for (unsigned int pass = 0, n_tangled = 1; n_tangled > 0; ++pass)
      {
        const double share  = pass < 10 ? 0.85 : 0;
        n_tangled           = 0;
        unsigned int number = 0;
        for (const ElementBlock &block : mesh.blocks)
          {
            const ElementQuality quality = element_quality(mesh, block, bulges);
            for (std::size_t e = 0; e < block.size(); ++e, ++number)
              if (!(quality(block[e]) > least_quality))
                {
                  flatten(share, block, block[e], mesh, bulges);
                  places[number] = mesh.nodes[block[e][0]];
                  ++n_tangled;
                }
          }
      }
    return boost::copy_range<std::vector<Position>>(places | boost::adaptors::map_values);
  }
} // namespace Cavity
