#pragma once

#include <cavity/output/directory.h>
#include <cavity/postprocess/analysis.h>

namespace Cavity
{
  /// Write the fields of one cycle as Lagrange cells of the velocity's degree, and return
  /// the name of the file that stands for all ranks' pieces.
  template <int dim>
  std::string write_fields(const Flow<dim>     &flow,
                           const Analysis<dim> &analysis,
                           unsigned int         cycle,
                           OutputDirectory     &directory);

  /// Write solution.pvd, in which ParaView shows each of @p files as a time step.
  void write_collection(const std::vector<std::string> &files,
                        OutputDirectory                &directory);
} // namespace Cavity
