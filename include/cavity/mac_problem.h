#pragma once

#include <cavity/problem.h>

namespace Cavity
{
  /// The GSTS paper's test problem. Its solvers and output are StokesProblem's.
  class MacProblem : public Problem
  {
  public:
    MacProblem(const Input &input, Log &log);

    void run();

  private:
    /// Finite elements on the same cells carry the solution to the post-processing.
    void output_results(const FlowVector &unknowns, double solver_error);

    const Domain<2> domain;
    const FlowModel model;
  };
} // namespace Cavity
