#pragma once

#include <cavity/mesh/msh_input.h>

namespace Cavity
{
  /**
   * Translate a legacy VTK file of any version into a .msh file.
   *
   * Gmsh has a reader of its own, but that knows only the layout of the cells before
   * version 5, drops the tags that mark the boundaries, and puts the nodes of
   * second-order hexahedra and prisms in the wrong order.
   *
   * @throws InputError
   */
  GmshInput prepare_vtk(const std::string &bytes);
} // namespace Cavity
