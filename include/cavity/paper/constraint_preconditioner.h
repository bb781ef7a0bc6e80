#pragma once

#include <cavity/algebra/factorization.h>
#include <cavity/discretization/saddle_point_system.h>
#include <cavity/input/settings/solver.h>

namespace Cavity
{
  /**
   * The inverse of `[P E; -E* I]`, where P is the diagonal or the tridiagonal @p band of
   * M.
   *
   * It keeps the constraint E as it is, hence its name, and the identity makes it
   * regular. The GSTS paper compares with the two choices as CP I and CP II. The
   * @p system must have its matrices.
   */
  inline FlowOperator constraint_preconditioner(const SaddlePointOperator &system,
                                                const Band                 band)
  {
    return factorize_saddle_point(*system.matrices->M, {band == Band::diagonal ? 0 : 1},
                                  *system.matrices->E, 1);
  }
} // namespace Cavity
