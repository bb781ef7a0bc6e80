#pragma once

#include <optional>
#include <string>

namespace Cavity
{
  /// A mesh file rewritten in a form that Gmsh reads correctly, and what we must know
  /// besides to interpret Gmsh's model of it.
  struct GmshInput
  {
    std::string bytes;

    /// Versions 1 and 2 of the .msh format give each element its own physical group,
    /// where later ones give it to a whole curve, surface or volume. Unless it is told,
    /// Gmsh merges the groups of all elements of such an entity.
    bool has_groups_by_element = false;

    /// The number of elements that the file announces, if it does. If Gmsh finds fewer,
    /// the file is damaged.
    std::optional<std::size_t> n_elements = {};
  };

  /**
   * Check and tidy the @p bytes of a .msh file before Gmsh sees them.
   *
   * Gmsh runs as a script whatever it does not recognize as a mesh, and a script can run
   * any command, so the header must be right. A text file is also rewritten with only the
   * sections that hold the mesh, without comments, and in Gmsh's own spelling. That lets
   * Gmsh read what other programs and editors have saved.
   *
   * @throws InputError
   */
  GmshInput prepare_msh(const std::string &bytes);
} // namespace Cavity
