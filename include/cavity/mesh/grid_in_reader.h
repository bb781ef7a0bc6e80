#pragma once

#include <cavity/mesh/region.h>

#include <filesystem>

namespace Cavity
{
  /**
   * Let deal.II's GridIn read a @p file in UCD format, and return the cells that lie in
   * the @p region. The material ids of cells and faces serve as their physical groups.
   *
   * GridIn may crash on a damaged file, so only read_mesh_file() calls this, in a child
   * process.
   *
   * @throws InputError
   */
  template <int dim>
  ElementMesh read_with_grid_in(const std::filesystem::path &file, Region &region);
} // namespace Cavity
