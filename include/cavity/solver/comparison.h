#pragma once

#include <cavity/solver/report.h>

namespace Cavity
{
  /// One row of the table that a `Comparison` in the input asks for: the outcome of one
  /// solver set-up at one viscosity.
  struct ComparisonRow
  {
    std::string name, viscosity;
    SolveReport solve;

    /// For the preconditioner, and for the iteration.
    double setup_seconds = 0, solve_seconds = 0;

    /// Why the set-up could not run, in a few words. Empty if it ran.
    std::string obstacle;
  };

  /// Solve the @p system of @p problem from zero. That a set-up fails is a result here,
  /// not an error.
  template <int dim>
  ComparisonRow run_comparison_case(const std::string       &name,
                                    const LinearProblem     &problem,
                                    const SaddlePointSystem &system);
} // namespace Cavity
