#pragma once

#include <cavity/input/parameters.h>
#include <cavity/solver/preconditioners.h>

namespace Cavity
{
  /// Sees the weighted residual of each step, and says whether to go on.
  using Monitor = std::function<bool(unsigned int step, double residual)>;

  /**
   * Run the outer method on `A x = b` from `x = 0`, until @p monitor stops it.
   * In a singular system, @p b must be consistent. It is used up, which saves a vector.
   */
  void iterate(const SaddlePointSystem &system,
               const Preconditioning   &preconditioning,
               const SolverParameters  &solver,
               FlowVector              &x,
               FlowVector              &b,
               const Monitor           &monitor);

  /// Set @p defect to `b - A x`, less any net flux, and return its weighted norm.
  double compute_defect(const SaddlePointSystem &system,
                        const FlowVector        &x,
                        const FlowVector        &b,
                        FlowVector              &defect);

  double weighted_norm(const SaddlePointSystem &system, const FlowVector &residual);
} // namespace Cavity
