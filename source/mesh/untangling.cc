#include <cavity/mesh/splitting.h>
#include <cavity/mesh/untangling.h>

#include <deal.II/lac/lapack_full_matrix.h>

#include <boost/range/adaptor/map.hpp>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// An element of a lower ElementQuality is inside out, or nearly so.
    constexpr double least_quality = 1e-3;

    /// Passes the curve of a wall on to the other edges of the elements that lie on it.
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
              for (const Edge &places : block.topology->edges_of(block[e]))
                measure_curve(block, block[e], places);
      }

      /// Keep an @p edge in the wall that has this @p normal and @p id. It may slide only
      /// within one plane boundary, such as the inlet of a pipe. A zero normal fixes it.
      void hold(const Edge &edge, const Position &normal, const types::boundary_id id)
      {
        const auto &[plane, plane_id] =
          planes.try_emplace(edge, normal, id).first->second;
        if (normal == Position() || (plane - normal).norm() > 1e-5 || plane_id != id)
          curves.try_emplace(edge);
      }

      /// Bend the free edges of an @p element as its settled ones are bent, if that makes
      /// it at least twice as good. Return whether it did.
      bool bend(const Topology           &topology,
                const unsigned int *const element,
                const ElementQuality     &quality)
      {
        std::vector<Edge> settled, free;
        bool              is_curved = false;
        for (const auto &[i, j] : topology.edges_of(element))
          {
            const Edge edge{{element[i], element[j]}};
            const auto curve = curves.find(edge);
            (curve != curves.end() ? settled : free).push_back(edge);
            is_curved |= curve != curves.end() && curve->second.at_first != Position();
          }

        // Another try is worth while only once a further edge has settled.
        if (!is_curved || free.empty() ||
            std::exchange(n_tried[element], settled.size()) == settled.size())
          return false;

        const double before = quality(element);
        for (const Edge &edge : free)
          {
            const Position even = predict(edge, settled, 2),
                           odd  = predict(edge, settled, 3);
            bulges[edge]        = {even + odd, even - odd};
          }
        const bool is_better = quality(element) > std::max(2 * before, least_quality);
        for (const Edge &edge : free)
          if (is_better)
            curves[edge] = bulges[edge];
          else
            bulges.erase(edge);
        return is_better;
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

      /**
       * The even or the odd part of the bulge of a free @p edge, for a @p power of 2
       * or 3.
       *
       * A smooth map bends a short chord by a polynomial of that degree in the chord. We
       * take the least such polynomial that fits the @p settled edges, by kernel
       * interpolation. Edges across a thin layer are short, and so stay straight.
       */
      Position
      predict(const Edge &edge, const std::vector<Edge> &settled, const int power) const
      {
        // The place of an edge counts a little, to tell apart two that are parallel.
        const double size  = chord(edge).norm() + chord(settled[0]).norm();
        const auto   place = [&](const Edge &one) {
          return (mesh.nodes[one[0]] - mesh.nodes[edge[0]] +
                  (chord(one) - chord(edge)) / 2) /
                 size;
        };
        const auto kernel = [&](const Edge &a, const Edge &b) {
          const double cosine = chord(a) * chord(b) / (chord(a).norm() * chord(b).norm());
          return std::pow(cosine, power) * (1 + 1e-3 * place(a) * place(b));
        };

        LAPACKFullMatrix<double> gram(settled.size());
        Vector<double>           weights(settled.size());
        for (unsigned int i = 0; i < settled.size(); ++i)
          {
            weights[i] = kernel(edge, settled[i]);
            for (unsigned int j = 0; j < settled.size(); ++j)
              gram(i, j) = kernel(settled[i], settled[j]) + (i == j ? 1e-8 : 0);
          }
        gram.compute_lu_factorization();
        gram.solve(weights);

        Position part;
        for (unsigned int i = 0; i < settled.size(); ++i)
          {
            const auto &[first, second] = curves.at(settled[i]);
            part += weights[i] *
                    std::pow(chord(edge).norm() / chord(settled[i]).norm(), power) *
                    (power == 2 ? first + second : first - second) / 2;
          }
        const Position normal =
          planes.count(edge) != 0 ? planes.at(edge).first : Position();
        return part - (part * normal) * normal;
      }

      Position chord(const Edge &edge) const
      {
        return mesh.nodes[edge[1]] - mesh.nodes[edge[0]];
      }

      const ElementMesh &mesh;
      Bulges            &bulges;

      /// The shape of every settled edge, be it from its nodes or from a bulge.
      Bulges curves;

      /// For each edge of a wall, the normal and the id of its first side.
      std::map<Edge, std::pair<Position, types::boundary_id>> planes;

      /// How many settled edges each element had when it was last tried.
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
      for (const auto &[i, j] : block.topology->edges_of(element))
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
