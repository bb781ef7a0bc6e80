#pragma once

#include <cavity/postprocess/derived_data.h>

namespace Cavity
{
  /**
   * A postprocessor: a function that reads a flow, and returns some of its results. It
   * may use the data that were derived from the flow, and changes nothing.
   *
   * All ranks call it, and all must return the same. Each is one header in results/, and
   * postprocessors.cc lists them. doc/architecture.md has an example to copy.
   */
  template <int dim>
  using Postprocessor = Results (*)(const Flow<dim> &, const DerivedData<dim> &);

  /// The results of all postprocessors, or after a time step of those for the history.
  template <int dim>
  Results measure_results(const Flow<dim> &flow, const DerivedData<dim> &derived);
} // namespace Cavity
