#pragma once

#include <cavity/postprocess/quantities.h>
#include <cavity/solver/report.h>

#include <cstdint>

namespace Cavity
{
  /// Wall time on the slowest rank. `setup` is all the work before the first iteration.
  struct Seconds
  {
    double setup = 0, solve = 0, postprocess = 0, output = 0;
  };

  /// All numbers of one solve on one mesh.
  struct CycleRecord
  {
    std::uint64_t cells = 0, unknowns = 0;
    SolveReport   solve;
    Seconds       seconds;

    /// Absent if the solve failed.
    std::optional<Quantities> quantities;

    /// The orders at which the errors fell since the last cycle, in the mean cell width.
    Errors rates;
  };

  /// The three errors, for loops over them.
  struct ErrorKind
  {
    const char           *key, *heading;
    std::optional<double> Errors::*member;
  };

  constexpr std::array<ErrorKind, 3> error_kinds{
    {{"velocity_l2", "L2(u)", &Errors::velocity_l2},
     {"velocity_h1", "H1(u)", &Errors::velocity_h1},
     {"pressure_l2", "L2(p)", &Errors::pressure_l2}}};
} // namespace Cavity
