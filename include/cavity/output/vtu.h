#pragma once

#include <cavity/output/directory.h>
#include <cavity/postprocess/derived_data.h>

namespace Cavity
{
  /// Write the fields of one cycle as Lagrange cells of the velocity's degree, and return
  /// the name of the file that stands for all ranks' pieces. The @p derived data must
  /// have the samples and the indicator. All ranks must call this.
  template <int dim>
  std::string write_fields(const Flow<dim>        &flow,
                           const DerivedData<dim> &derived,
                           unsigned int            cycle,
                           OutputDirectory        &directory);
} // namespace Cavity
