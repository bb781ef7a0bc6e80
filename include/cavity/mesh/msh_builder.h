#pragma once

#include <cavity/mesh/mesh_readers.h>

namespace Cavity
{
  /// Collects the mesh of a format that Gmsh reads wrongly or not at all, and writes it
  /// as a .msh file. All formats then take the same way from there.
  class MshBuilder
  {
  public:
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

    GmshInput finish() const;

  private:
    /// The lines of the sections Nodes, Elements and PhysicalNames.
    std::vector<std::string> node_lines, element_lines;
    std::set<std::string>    name_lines;
  };
} // namespace Cavity
