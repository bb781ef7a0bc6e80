#pragma once

#include <cavity/input/settings/geometry.h>
#include <cavity/mesh/region.h>

namespace Cavity
{
  /**
   * Let Gmsh read a .msh, .vtk or Abaqus file, or run and mesh a .geo script, and return
   * the elements that lie in the @p region.
   *
   * A mesh file gives one mesh. A script may give several, each closer to its curved
   * walls than the one before.
   *
   * Gmsh may crash on a damaged file, so only read_mesh_file() calls this, in a child
   * process. It may leave files in the temporary @p folder.
   *
   * @throws InputError
   */
  std::vector<ElementMesh> read_with_gmsh(const GeometrySettings      &geometry,
                                          Region                      &region,
                                          const std::filesystem::path &folder);
} // namespace Cavity
