#pragma once

#include <cavity/discretization/saddle_point_system.h>
#include <cavity/output/directory.h>

namespace Cavity
{
  /// Write M.mtx, E.mtx, f.mtx and solution.mtx, for which `[M E; -E* 0] solution = f`.
  /// The @p system must be assembled. All ranks must call this, and rank 0 gathers the
  /// text.
  void write_matrix_market(const SaddlePointSystem &system,
                           const FlowVector        &solution,
                           OutputDirectory         &directory);
} // namespace Cavity
