#pragma once

#include <cavity/run/recorder.h>

namespace Cavity
{
  /// The GSTS paper's test problem, with finite differences on one grid. Its solvers and
  /// its output are those of Simulation.
  class MacSimulation
  {
  public:
    /// Validates the problem. The arguments must outlive it.
    MacSimulation(const Input &input, Recorder &recorder, Log &log);

    void run();

  private:
    /// Finite elements on the same cells carry the solution to the post-processing.
    void output_results(const FlowVector &unknowns, double solver_error);

    const Input                           &input;
    const Settings                        &settings;
    Recorder                              &recorder;
    Log                                   &log;
    const std::unique_ptr<const Domain<2>> domain;
    const FlowModel                        model;
  };
} // namespace Cavity
