#pragma once

#include <cavity/postprocess/flow.h>
#include <cavity/postprocess/quantities.h>

namespace Cavity
{
  /// Set the volume, the dissipation, the norm of the divergence and the mean speed.
  template <int dim>
  void integrate_over_cells(const Flow<dim> &flow, Quantities &quantities);
} // namespace Cavity
