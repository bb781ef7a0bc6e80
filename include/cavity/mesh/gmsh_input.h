#pragma once

#include <cavity/mesh/elements.h>

namespace Cavity
{
  /// A mesh file rewritten in a form that Gmsh reads correctly, and what we must know
  /// besides to interpret Gmsh's model of it.
  struct GmshInput
  {
    std::string bytes;

    /// Formats 1 and 2 give each element its own group. Gmsh would merge the groups of
    /// all elements of an entity.
    bool has_groups_by_element = false;

    /// The number of elements that the file announces, if it does.
    std::optional<std::size_t> n_elements = {};

    /// The physical groups that Gmsh does not read itself, with the nodes counted from 1.
    std::map<SideKey, std::set<unsigned int>> groups = {};
  };

  /**
   * Prepare a .msh file. Gmsh runs as a script whatever it does not recognize as a mesh,
   * so this also checks the header.
   *
   * @throws InputError
   */
  GmshInput prepare_msh(const std::string &bytes);

  /// Whether @p text is an Abaqus file rather than a UCD file. Both are named .inp.
  bool is_abaqus(const std::string &text);

  /**
   * Translate the nodes, elements and element sets of an Abaqus file.
   *
   * @throws InputError
   */
  GmshInput prepare_abaqus(const std::string &text);

  /**
   * Prepare a legacy VTK file of any version.
   *
   * @throws InputError
   */
  GmshInput prepare_vtk(const std::string &bytes, unsigned int dimension);
} // namespace Cavity
