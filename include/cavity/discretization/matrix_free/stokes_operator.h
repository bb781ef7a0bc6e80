#pragma once

#include <cavity/discretization/discrete_model.h>
#include <cavity/discretization/saddle_point_system.h>

namespace Cavity
{
  /// The same as assemble_blocks(), but the operators integrate anew in each application.
  template <int dim>
  SaddlePointSystem matrix_free_blocks(const DiscreteModel<dim> &discrete,
                                       const Inertia            *inertia = nullptr);

  /// The width in bits of the SIMD registers that they and multigrid use.
  unsigned int simd_width();
} // namespace Cavity
