#pragma once

#include <cavity/postprocess/flow.h>

namespace Cavity
{
  /// For each active cell, Kelly's indicator: how much the velocity's gradient jumps
  /// across its faces. It is zero on the cells of other ranks.
  template <int dim>
  Vector<float> estimate_errors(const Flow<dim> &flow);
} // namespace Cavity
