#pragma once

#include <cavity/solver/error_control.h>
#include <cavity/solver/report.h>

namespace Cavity
{
  /// As in "SolverFGMRES with PreconditionGSTS, matrix free". In the steps of Newton's
  /// method the preconditioner depends on the mesh, and is not named.
  std::string describe_solver(const SolverSettings &settings, bool has_newton);

  /// Set the `failure` and the `advice` of a @p report whose solve had this @p outcome.
  void explain_outcome(const LinearProblem  &problem,
                       ErrorControl::Outcome outcome,
                       double                tolerance,
                       SolveReport          &report);
} // namespace Cavity
