#include <cavity/base/errors.h>
#include <cavity/mesh/msh_builder.h>

#include <boost/algorithm/string/join.hpp>

namespace Cavity
{
  namespace
  {
    /// Gmsh's type of element, by the dimension and the number of nodes.
    const std::map<std::pair<unsigned int, std::size_t>, unsigned int> gmsh_types{
      {{1, 2}, 1},   {{2, 3}, 2},  {{2, 6}, 9},   {{2, 4}, 3},   {{2, 8}, 16},
      {{2, 9}, 10},  {{3, 4}, 4},  {{3, 10}, 11}, {{3, 8}, 5},   {{3, 20}, 17},
      {{3, 27}, 12}, {{3, 6}, 6},  {{3, 15}, 18}, {{3, 18}, 13}, {{3, 5}, 7},
      {{3, 13}, 19}, {{3, 14}, 14}};

    /// Gmsh's local number for each of VTK's nodes, by Gmsh's type of element. The two
    /// agree on all other types. An element without nodes in its faces and its interior
    /// uses only the first part of its list.
    const std::vector<unsigned int> tetrahedron_order{0, 1, 2, 3, 4, 5, 6, 7, 9, 8},
      prism_order{0, 1, 2, 3, 4, 5, 6, 9, 7, 12, 14, 13, 8, 10, 11, 15, 17, 16},
      hexahedron_order{0,  1,  2,  3,  4,  5,  6,  7,  8,  11, 13, 9,  16, 18,
                       19, 17, 10, 12, 14, 15, 22, 23, 21, 24, 20, 25, 26};
    const std::map<unsigned int, std::vector<unsigned int>> gmsh_orders{
      {11, tetrahedron_order},
      {18, prism_order},
      {13, prism_order},
      {17, hexahedron_order},
      {12, hexahedron_order}};

    /// A section of a .msh file, which begins with the number of its @p lines.
    template <typename Lines>
    std::string msh_section(const std::string &name, const Lines &lines)
    {
      return concat('$', name, '\n', lines.size(), '\n', boost::join(lines, "\n"),
                    "\n$End", name, '\n');
    }
  } // namespace

  void MshBuilder::add_node(const long number, const std::array<double, 3> &position)
  {
    std::string &line = node_lines.emplace_back(std::to_string(number));
    for (const double coordinate : position)
      line += ' ' + full_precision(coordinate);
  }

  void MshBuilder::add_element(const unsigned int    dimension,
                               std::vector<long>     nodes,
                               const PhysicalGroups &groups,
                               const bool            has_gmsh_order)
  {
    if (dimension == 1 && nodes.size() > 2)
      nodes.resize(2);
    const auto type = gmsh_types.find({dimension, nodes.size()});
    if (type == gmsh_types.end())
      throw InputError(concat("no ", dimension, "D element of first or second order has ",
                              nodes.size(), " nodes. ", higher_order_advice));

    const auto               order = gmsh_orders.find(type->second);
    std::vector<std::string> words(nodes.size());
    for (std::size_t i = 0; i < nodes.size(); ++i)
      words[has_gmsh_order || order == gmsh_orders.end() ? i : order->second[i]] =
        std::to_string(nodes[i]);

    // An element's line is "number type 2 group entity nodes...", in which 2 counts the
    // tags. The format repeats an element for each group, and has the group 0 for none.
    for (const auto &[tag, name] : groups.empty() ? PhysicalGroups{{0, ""}} : groups)
      {
        element_lines.push_back(std::to_string(element_lines.size() + 1) + ' ' +
                                std::to_string(type->second) + " 2 " +
                                std::to_string(tag) + " 1 " + boost::join(words, " "));
        if (!name.empty())
          name_lines.insert(concat(dimension, ' ', tag, " \"", name, '"'));
      }
  }

  GmshInput MshBuilder::finish() const
  {
    return prepare_msh("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" +
                       msh_section("PhysicalNames", name_lines) +
                       msh_section("Nodes", node_lines) +
                       msh_section("Elements", element_lines));
  }
} // namespace Cavity
