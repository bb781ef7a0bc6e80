#include <cavity/mesh/splitting.h>

#include <deal.II/base/quadrature_lib.h>

#include <boost/unordered_map.hpp>

#include <bitset>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// A point of an element, given as the set of the corners whose mean it is. Two
    /// corners stand for the middle of an edge, for example, and all for the centre.
    using CornerSet = std::bitset<8>;

    CornerSet set_of(const std::vector<unsigned int> &corners)
    {
      CornerSet set;
      for (const unsigned int corner : corners)
        set.set(corner);
      return set;
    }

    /// One of the cells that an element becomes. It is described by the local numbers of
    /// the element's corners, not by positions, so that it serves all elements of a
    /// block.
    struct Piece
    {
      /// In deal.II's order.
      std::vector<CornerSet> vertices;

      /// For each face, the corners of the element's side that it lies on. They are empty
      /// for a face inside the element.
      std::vector<std::vector<unsigned int>> sides = {};

      /// For each Gauss-Lobatto point of the cell, the values there of the element's
      /// linear shape functions, and of its own.
      std::vector<std::vector<double>> corner_weights = {}, node_weights = {};
    };

    /// The cells that an element becomes, with only their vertices. If it is split, each
    /// cell has its vertex 0 at a corner of the element. Every edge then points from a
    /// corner to an edge's midpoint, from there to a side's centre, or from there to the
    /// element's centre. So all cells agree on its direction, as deal.II requires.
    std::vector<Piece> pieces_of(const Topology &topology, const bool is_split)
    {
      const unsigned int n_vertices = 1U << topology.dimension;
      std::vector<Piece> pieces(is_split ? topology.n_corners : 1);
      for (unsigned int corner = 0; corner < pieces.size(); ++corner)
        for (unsigned int v = 0; v < n_vertices; ++v)
          {
            // The cell's faces 0, 2 and 4 lie on the element's sides at this corner. A
            // vertex is the mean of the corners that all its sides have in common: one on
            // no side is the centre, and one on all is the corner itself.
            CornerSet    vertex  = (1U << topology.n_corners) - 1;
            unsigned int face_no = 0;
            for (const std::vector<unsigned int> &side : topology.sides)
              if (set_of(side)[corner])
                {
                  if (is_vertex_of_face(v, face_no))
                    vertex &= set_of(side);
                  face_no += 2;
                }
            pieces[corner].vertices.push_back(is_split ? vertex :
                                                         set_of({gmsh_corner[v]}));
          }
      return pieces;
    }

    /// The same cell with its x and y swapped, which makes a left-handed one
    /// right-handed.
    Piece mirrored(Piece piece)
    {
      for (std::size_t first = 0; first < piece.vertices.size(); first += 4)
        std::swap(piece.vertices[first + 1], piece.vertices[first + 2]);
      return piece;
    }

    /// Fill in the sides and the weights of a @p piece that has only its vertices.
    Piece completed(Piece piece, const ElementBlock &block, const unsigned int degree)
    {
      const unsigned int dimension = block.topology->dimension;
      Assert(block.order == 1 || block.node_weights, ExcNotInitialized());

      // A face lies on a side if its vertices involve just the corners of that side.
      piece.sides.resize(2 * dimension);
      for (unsigned int face = 0; face < 2 * dimension; ++face)
        {
          CornerSet touched;
          for (unsigned int v = 0; v < piece.vertices.size(); ++v)
            if (is_vertex_of_face(v, face))
              touched |= piece.vertices[v];
          for (const std::vector<unsigned int> &side : block.topology->sides)
            if (set_of(side) == touched)
              piece.sides[face] = side;
        }

      // A point of the cell is a multilinear mean of its vertices, each of which is a
      // mean of corners. In 2D we use the first points of the 3D rule, which have z = 0.
      const QGaussLobatto<3> lobatto(degree + 1);
      for (unsigned int point = 0; point < Utilities::pow(degree + 1, dimension); ++point)
        {
          std::vector<double> &weights =
            piece.corner_weights.emplace_back(block.topology->n_corners);
          for (unsigned int v = 0; v < piece.vertices.size(); ++v)
            for (unsigned int corner = 0; corner < weights.size(); ++corner)
              if (piece.vertices[v][corner])
                weights[corner] +=
                  GeometryInfo<3>::d_linear_shape_function(lobatto.point(point), v) /
                  double(piece.vertices[v].count());
          piece.node_weights.push_back(block.order > 1 ? block.node_weights(weights) :
                                                         weights);
        }
      return piece;
    }

    /**
     * Computes the geometry of the cells that the elements of one block become.
     *
     * The cell of a curved element gets a shape, whose nodes are the element's own map at
     * the cell's Gauss-Lobatto points, plus the bulges of its edges. The shape's degree
     * is the order of the elements, and at least 3 if there are bulges, which are cubic.
     */
    class Splitter
    {
    public:
      Splitter(const ElementMesh  &mesh,
               const ElementBlock &block,
               const Bulges       &bulges,
               const unsigned int  least_degree = 1)
        : block(block)
        , degree(std::max(least_degree, bulges.empty() ? 1U : 3U))
        , mesh(mesh)
        , bulges(bulges)
        , n_corners(block.topology->n_corners)
      {
        for (const ElementBlock &other : mesh.blocks)
          degree = std::max(degree, other.order);
        for (const Piece &piece : pieces_of(*block.topology, needs_splitting(mesh)))
          orientations.push_back({{completed(piece, block, degree),
                                   completed(mirrored(piece), block, degree)}});

        const QGaussLobatto<1> lobatto(degree + 1);
        for (const auto &polynomial :
             Polynomials::generate_complete_Lagrange_basis(lobatto.get_points()))
          for (const Point<1> &point : lobatto.get_points())
            {
              std::array<double, 2> values{};
              polynomial.value(point[0], 1, values.data());
              derivatives.push_back(values[1]);
            }
      }

      std::size_t n_pieces() const
      {
        return orientations.size();
      }

      /// Piece @p number of an @p element, mirrored if need be so that its Jacobian
      /// determinant is positive. A mesh file may orient its elements either way.
      const Piece &piece(const unsigned int *const element,
                         const std::size_t         number) const
      {
        const std::vector<CornerSet> &vertices = orientations[number][0].vertices;

        // The rows are multiples of the cell's mean edges. In 2D the third is e_z.
        Tensor<2, 3> edges;
        edges[2][2] = mesh.dimension == 2 ? 1 : 0;
        for (unsigned int v = 0; v < vertices.size(); ++v)
          {
            const Position offset = mean(element, vertices[v]) - mesh.nodes[element[0]];
            for (unsigned int d = 0; d < mesh.dimension; ++d)
              edges[d] += is_vertex_of_face(v, 2 * d) ? -offset : offset;
          }
        return orientations[number][determinant(edges) < 0 ? 1 : 0];
      }

      /// The point of a straight @p element that a set of its @p corners stands for.
      Position mean(const unsigned int *const element, const CornerSet &corners) const
      {
        Position sum;
        for (unsigned int corner = 0; corner < n_corners; ++corner)
          if (corners[corner])
            sum += mesh.nodes[element[corner]];
        return sum / double(corners.count());
      }

      /// Whether an @p element has a node off its straight place, or an edge that bulges.
      bool is_curved(const unsigned int *const element) const
      {
        return block.is_curved(mesh.nodes, element) || !bulging_edges(element).empty();
      }

      /// The edges of an @p element that have a bulge, each as a pair of its corners.
      std::vector<Edge> bulging_edges(const unsigned int *const element) const
      {
        std::vector<Edge> edges;
        if (!bulges.empty())
          for (const auto &[i, j] : block.topology->edges_of(element))
            if (bulges.count({{element[i], element[j]}}) != 0)
              edges.push_back({{i, j}});
        return edges;
      }

      /// The Gauss-Lobatto points of a @p piece of a curved @p element, for CellShapes.
      std::vector<Position> shape(const unsigned int *const element,
                                  const Piece              &piece) const
      {
        const auto            edges = bulging_edges(element);
        std::vector<Position> points;
        for (std::size_t point = 0; point < piece.node_weights.size(); ++point)
          {
            points.push_back(combine(element, piece.node_weights[point]));
            for (const auto &[i, j] : edges)
              points.back() += blend(bulges.at({{element[i], element[j]}}), i, j,
                                     piece.corner_weights[point]);
          }
        return points;
      }

      /// The ElementQuality of an @p element.
      double quality(const unsigned int *const element) const
      {
        double least = 1;
        for (std::size_t i = 0; i < n_pieces() && is_curved(element); ++i)
          least = std::min(least, jacobian_ratio(shape(element, piece(element, i))));
        return least;
      }

      /// The least Jacobian determinant at the points of a @p shape, over the largest.
      double jacobian_ratio(const std::vector<Position> &shape) const
      {
        const unsigned int n     = degree + 1;
        double             least = std::numeric_limits<double>::max(), largest = 0;
        for (unsigned int point = 0; point < shape.size(); ++point)
          {
            Tensor<2, 3> jacobian;
            jacobian[2][2] = mesh.dimension == 2 ? 1 : 0;
            for (unsigned int d = 0; d < mesh.dimension; ++d)
              {
                // The point is number `index` on a line of n points in direction d. The
                // derivative along that line is the sum of l_i'(xi) x_i.
                const unsigned int stride = Utilities::pow(n, d);
                const unsigned int index  = point / stride % n;
                const unsigned int first  = point - index * stride;
                for (unsigned int i = 0; i < n; ++i)
                  jacobian[d] += derivatives[i * n + index] *
                                 (shape[first + i * stride] - shape[point]);
              }
            least   = std::min(least, determinant(jacobian));
            largest = std::max(largest, determinant(jacobian));
          }
        return largest > 0 ? least / largest : -1;
      }

      const ElementBlock &block;

      /// The polynomial degree of the shapes, which is the same for all blocks.
      unsigned int degree;

    private:
      /// The mean of the nodes of an @p element with these @p weights. Summing offsets
      /// from its first node avoids cancellation in a small element.
      Position combine(const unsigned int *const  element,
                       const std::vector<double> &weights) const
      {
        Position offset;
        for (unsigned int node = 1; node < block.n_nodes; ++node)
          offset += weights[node] * (mesh.nodes[element[node]] - mesh.nodes[element[0]]);
        return mesh.nodes[element[0]] + offset;
      }

      /**
       * How far the @p bulge of the edge from corner @p i to @p j moves the point of the
       * element at which the linear shape functions have the values w in @p weights.
       *
       * The result must be the bulge on that edge, and zero on all others. With a =
       * at_first and b = at_second, on a triangle or a tetrahedron it is the cubic
       *
       *     w_i w_j ((1 + w_i - w_j) a + (1 - w_i + w_j) b) / 2.
       *
       * On a quadrilateral or a hexahedron it is the Bulge at t = w_j / (w_i + w_j),
       * times w_i + w_j, which falls linearly across the element. A prism takes the first
       * form within its triangles, and the second along its axis.
       */
      Position blend(const Bulge               &bulge,
                     const unsigned int         i,
                     const unsigned int         j,
                     const std::vector<double> &weights) const
      {
        // Where both weights vanish, so does the result, and t would be 0 / 0.
        constexpr double rounding = 1e-14;
        const double     on_edge  = weights[i] + weights[j];
        if (on_edge < rounding)
          return {};

        // The two forms differ by this factor. It is the sum of the two corners'
        // barycentric coordinates if the edge belongs to a simplex or to a prism's
        // triangle, and else 1.
        double in_triangle = n_corners == mesh.dimension + 1 ? on_edge : 1;
        if (n_corners == 6 && i % 3 != j % 3)
          in_triangle = on_edge + weights[(i + 3) % 6] + weights[(j + 3) % 6];
        const double t = weights[j] / on_edge, skew = in_triangle * (1 - 2 * t);
        return on_edge * in_triangle * t * (1 - t) *
               ((1 + skew) / 2 * bulge.at_first + (1 - skew) / 2 * bulge.at_second);
      }

      const ElementMesh &mesh;
      const Bulges      &bulges;
      const unsigned int n_corners;

      /// Each piece, and its mirror image.
      std::vector<std::array<Piece, 2>> orientations;

      /// The derivative of Lagrange polynomial i at Gauss-Lobatto point j is entry i *
      /// (degree + 1) + j.
      std::vector<double> derivatives;
    };

    /// Collects the cells, and numbers their vertices. Two cells share a vertex if it is
    /// the mean of the same nodes, so that no coordinates need to be compared.
    struct CellCollector
    {
      /// Append one @p piece of an @p element: its shape, its vertices and its face ids.
      void add(const Splitter           &splitter,
               const unsigned int *const element,
               const Piece              &piece,
               const bool                is_curved)
      {
        const std::size_t cell = list.corners.size() / piece.vertices.size();
        if (is_curved)
          list.shapes[cell] = splitter.shape(element, piece);

        for (unsigned int v = 0; v < piece.vertices.size(); ++v)
          {
            ElementKey key{};
            for (unsigned int corner = 0; corner < key.size(); ++corner)
              key[corner] = piece.vertices[v][corner] ? element[corner] : no_node;
            std::sort(key.begin(), key.end());

            const auto [vertex, is_new] =
              vertex_numbers.try_emplace(key, list.vertices.size());
            list.corners.push_back(vertex->second);
            if (!is_new)
              continue;

            // The vertex is the first or the last point of a shape in each direction.
            const unsigned int x = v % 2, y = v / 2 % 2, z = v / 4, n = list.degree + 1;
            const unsigned int point = list.degree * (x + n * y + n * n * z);
            list.vertices.push_back(is_curved ?
                                      list.shapes[cell][point] :
                                      splitter.mean(element, piece.vertices[v]));
          }

        for (const std::vector<unsigned int> &side : piece.sides)
          {
            const auto id = side.empty() ? ids.end() : ids.find(side_key(element, side));
            list.face_ids.push_back(id != ids.end() ? id->second : CellList::interior);
          }
      }

      const std::map<SideKey, types::boundary_id>   &ids;
      CellList                                       list           = {};
      boost::unordered_map<ElementKey, unsigned int> vertex_numbers = {};
    };
  } // namespace

  bool needs_splitting(const ElementMesh &mesh)
  {
    const unsigned int n_vertices = 1U << mesh.dimension;
    return std::any_of(
      mesh.blocks.begin(), mesh.blocks.end(),
      [&](const ElementBlock &block) { return block.topology->n_corners != n_vertices; });
  }

  ElementQuality element_quality(const ElementMesh  &mesh,
                                 const ElementBlock &block,
                                 const Bulges       &bulges,
                                 const unsigned int  least_degree)
  {
    return [splitter = Splitter(mesh, block, bulges, least_degree)](
             const unsigned int *const element) { return splitter.quality(element); };
  }

  CellList split_elements(const ElementMesh                           &mesh,
                          const Bulges                                &bulges,
                          const std::map<SideKey, types::boundary_id> &ids)
  {
    CellCollector cells{ids};
    cells.list.is_oriented = needs_splitting(mesh);
    for (const ElementBlock &block : mesh.blocks)
      {
        const Splitter splitter(mesh, block, bulges);
        cells.list.degree = splitter.degree;
        for (std::size_t e = 0; e < block.size(); ++e)
          {
            const bool is_curved = splitter.is_curved(block[e]);
            for (std::size_t i = 0; i < splitter.n_pieces(); ++i)
              cells.add(splitter, block[e], splitter.piece(block[e], i), is_curved);
          }
      }
    return std::move(cells.list);
  }
} // namespace Cavity
