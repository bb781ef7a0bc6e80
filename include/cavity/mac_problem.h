#pragma once

#include <cavity/output/results.h>

namespace Cavity
{
  /// The GSTS paper's test problem. It shares the solvers and the output with
  /// StokesProblem.
  class MacProblem
  {
  public:
    MacProblem(const Input &input, Log &log);

    void run();

  private:
    /// Finite elements on the same cells carry the solution to the post-processing.
    void output_results(const FlowVector &unknowns, double solver_error);

    const Parameters &parameters;
    Log              &log;
    Results           results;

    const Domain<2> domain;
    const FlowModel model;
  };
} // namespace Cavity
