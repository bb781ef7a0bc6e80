#pragma once

#include <cavity/mesh/elements.h>
#include <cavity/mesh/msh_input.h>

namespace Cavity
{
  /// The end of the message on an element that only Gmsh's own format can hold.
  constexpr const char *higher_order_advice =
    "Save a mesh of third order or more as a .msh file";

  /// Collects the mesh of a format that Gmsh reads wrongly or not at all, and writes it
  /// as a .msh file of version 2.2. From there on, all formats are treated alike.
  class MshBuilder
  {
  public:
    /// Add a node, which the elements refer to by its @p number.
    void add_node(long number, const std::array<double, 3> &position);

    /**
     * Add an element of first or second order, which is in each of the @p groups.
     *
     * @param nodes In VTK's order, unless it @p has_gmsh_order. Of a line, only the first
     * two count.
     * @throws InputError if no such element has that many nodes.
     */
    void add_element(unsigned int          dimension,
                     std::vector<long>     nodes,
                     const PhysicalGroups &groups,
                     bool                  has_gmsh_order = false);

    /// The .msh file of all that was added.
    GmshInput finish() const;

  private:
    /// The lines of the sections Nodes, Elements and PhysicalNames.
    std::vector<std::string> node_lines, element_lines;
    std::set<std::string>    name_lines;
  };
} // namespace Cavity
