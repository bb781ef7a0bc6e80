#pragma once

#include <cavity/solver/error_control.h>
#include <cavity/solver/report.h>

// What the user is told of the linear solver.

namespace Cavity
{
  /// As in "SolverFGMRES with PreconditionGSTS, matrix free".
  std::string describe_solver(const Parameters &parameters);

  /// How the solve of this @p report failed, and what to set. Empty if it converged.
  std::string failure_message(const DiscreteProblem &problem,
                              ErrorControl::Outcome  outcome,
                              const SolveReport     &report);

} // namespace Cavity
