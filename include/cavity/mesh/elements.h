#pragma once

#include <cavity/mesh/cell_list.h>

#include <array>
#include <functional>
#include <optional>
#include <string>

namespace Cavity
{
  /// A kind of element, with its corners numbered as in Gmsh.
  struct Topology
  {
    /// As in "triangles".
    std::string  plural;
    unsigned int dimension, n_corners;

    /// The corners of each side, in the order of a walk round it.
    std::vector<std::vector<unsigned int>> sides;
  };

  /// Gmsh's number for each of deal.II's vertices of a quadrilateral or a hexahedron, and
  /// the reverse. Gmsh counts round a face, and deal.II row by row.
  constexpr std::array<unsigned int, 8> gmsh_corner{{0, 1, 3, 2, 4, 5, 7, 6}};

  /// Whether vertex @p v of a cell lies on its face @p face_no. The answer serves 2D too,
  /// since deal.II numbers a quadrilateral like the bottom of a hexahedron.
  inline bool is_vertex_of_face(const unsigned int v, const unsigned int face_no)
  {
    return dealii::GeometryInfo<3>::vertex_to_face[v][face_no / 2] == face_no;
  }

  /// A triangle, a quadrilateral, a tetrahedron, a prism or a hexahedron.
  /// @throws InputError for any other.
  const Topology &topology_of(unsigned int dimension, unsigned int n_corners);

  /// The elements of one kind and order.
  struct ElementBlock
  {
    std::size_t size() const
    {
      return nodes.size() / n_nodes;
    }

    const unsigned int *operator[](const std::size_t element) const
    {
      return &nodes[element * n_nodes];
    }

    const Topology *topology;
    unsigned int    order, n_nodes;

    /// Those of all elements, one after the other, and each with its corners first.
    std::vector<unsigned int> nodes = {};

    /// Above first order: the weights of the corners in each node of a straight element,
    /// and the weights of the nodes at a point that has given weights of the corners.
    std::vector<double>                                             straight_weights = {};
    std::function<std::vector<double>(const std::vector<double> &)> node_weights     = {};
  };

  /// Fills the places of a key that no node takes.
  constexpr unsigned int no_node = dealii::numbers::invalid_unsigned_int;

  /// The nodes at the corners of a side or of an element, in ascending order. Elements
  /// that share a side give it the same key, however each of them numbers it.
  using SideKey    = std::array<unsigned int, 4>;
  using ElementKey = std::array<unsigned int, 8>;

  /// The key of the nodes from @p first to @p last.
  template <typename Key, typename Iterator>
  Key sorted_key(const Iterator first, const Iterator last)
  {
    Key key;
    AssertIndexRange(last - first, key.size() + 1);
    key.fill(no_node);
    std::copy(first, last, key.begin());
    std::sort(key.begin(), key.end());
    return key;
  }

  inline SideKey side_key(const std::vector<unsigned int> &corners)
  {
    return sorted_key<SideKey>(corners.begin(), corners.end());
  }

  /// The key of the side whose nodes stand at the places @p side of an @p element.
  SideKey side_key(const unsigned int *element, const std::vector<unsigned int> &side);

  /// What a mesh file says.
  struct ElementMesh
  {
    /// A @p position in the user's coordinates, for a message.
    std::string place_of(const Position &position) const
    {
      return to_text(to_coordinates(origin + position), dimension);
    }

    unsigned int              dimension;
    std::vector<Position>     nodes  = {};
    std::vector<ElementBlock> blocks = {};

    /// The point that the nodes are measured from.
    Position origin = {};

    /// The physical groups that each side is in, and the names of those that have one.
    std::map<SideKey, std::set<unsigned int>> groups = {};
    std::map<unsigned int, std::string>       names  = {};
  };

  /// A side that only one element has.
  struct Facet
  {
    /// They go round.
    std::vector<unsigned int> corners;
    Position                  centre, outward_normal;
  };

  /**
   * The boundary of @p mesh, and in @p interior the sides in a group that are not on it.
   *
   * @throws InputError if elements overlap. The message adds the @p origin to its place.
   */
  std::vector<Facet> find_boundary(const ElementMesh &mesh, std::set<SideKey> &interior);

  /// A point at which two facets lie back to back, if there is any.
  std::optional<Position> find_coincident(const ElementMesh        &mesh,
                                          const std::vector<Facet> &facets);

  /// Format 2 repeats an element for each physical group that it is in.
  void remove_repeated_elements(ElementMesh &mesh);
} // namespace Cavity
