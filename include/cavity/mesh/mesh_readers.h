#pragma once

#include <cavity/input/settings/geometry.h>
#include <cavity/mesh/elements.h>
#include <cavity/mesh/region.h>

#include <filesystem>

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
  };

  /// What ends the message on an element that only Gmsh's own format can hold.
  constexpr const char *higher_order_advice =
    "Save a mesh of third order or more as a .msh file";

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
   * Translate a legacy VTK file of any version.
   *
   * @throws InputError
   */
  GmshInput prepare_vtk(const std::string &bytes);

  // The two readers may crash on a damaged file, so only read_mesh_file() calls them, in
  // a child process. Both keep only the cells of the region, and throw InputError for the
  // damage that they notice.

  /// Let Gmsh read a .msh, .vtk or Abaqus file, or run and mesh a .geo script. This may
  /// leave files in the private @p folder. A script may give several meshes, each closer
  /// to its walls than the last.
  std::vector<ElementMesh> read_with_gmsh(const GeometrySettings      &geometry,
                                          Region                      &region,
                                          const std::filesystem::path &folder);

  /// Let deal.II's GridIn read a file in UCD format.
  template <int dim>
  ElementMesh read_with_grid_in(const std::filesystem::path &file, Region &region);

  /// The extension of a @p file in lower case, as in ".msh".
  std::string extension_of(const std::filesystem::path &file);
} // namespace Cavity
