#pragma once

#include <cavity/mesh/msh_input.h>

namespace Cavity
{
  /// Whether @p text is an Abaqus file rather than a UCD file. Both are named .inp.
  bool is_abaqus(const std::string &text);

  /**
   * Translate the nodes, elements and element sets of an Abaqus file into a .msh file,
   * with a physical group for each element set.
   *
   * Gmsh writes this format but does not read it, and deal.II's GridIn cannot read what
   * Gmsh writes.
   *
   * @throws InputError
   */
  GmshInput prepare_abaqus(const std::string &text);
} // namespace Cavity
