#pragma once

#include <cavity/postprocess/quantities.h>
#include <cavity/solver/report.h>

namespace Cavity
{
  /// Wall time on the slowest rank. `setup` is all the work before the first
  /// iteration.
  struct Seconds
  {
    double setup = 0, solve = 0, postprocess = 0, output = 0;
  };

  /// All numbers of one solve on one mesh.
  struct CycleRecord
  {
    std::uint64_t               cells = 0, unknowns = 0;
    std::optional<unsigned int> degree;
    SolveReport                 solve;
    Seconds                     seconds;

    /// Absent if the solve failed.
    std::optional<Quantities> quantities;

    /// The orders at which the errors fell since the last cycle, in the mean cell width.
    Errors rates;
  };
} // namespace Cavity
