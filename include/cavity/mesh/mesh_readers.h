#pragma once

#include <cavity/mesh/elements.h>

#include <filesystem>

namespace Cavity
{
  // The two readers may crash on a damaged file, so only read_mesh_file() calls them, in
  // a child process. Both throw InputError for the damage that they notice.

  /// Let Gmsh read a .msh, .vtk or Abaqus file, or run and mesh a .geo script. This may
  /// leave files in the private @p folder.
  ElementMesh read_with_gmsh(const std::filesystem::path &file,
                             unsigned int                 dimension,
                             const std::filesystem::path &folder);

  /// Let deal.II's GridIn read a file in UCD format.
  template <int dim>
  ElementMesh read_with_grid_in(const std::filesystem::path &file);

  /// The extension of a @p file in lower case, as in ".msh".
  std::string extension_of(const std::filesystem::path &file);
} // namespace Cavity
