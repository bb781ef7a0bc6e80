#pragma once

#include <cavity/solver/preconditioners.h>

namespace Cavity
{
  /// Solves any SaddlePointSystem with the method and the preconditioner of the
  /// parameters.
  class LinearSolver
  {
  public:
    /// Does all the work before the first iteration. The arguments must outlive the
    /// solver.
    LinearSolver(const SaddlePointSystem &system, const Parameters &parameters, Log &log);

    /// Improve @p x until its residual meets the tolerance. A failure is reported, not
    /// thrown.
    SolveReport solve(FlowVector &x);

    /// Roughly, the error in the velocity that the last solve() left in @p x.
    DistributedVector velocity_error(const FlowVector &x) const;

  private:
    /// Whether the defect's norm came down to @p target before the iterations ran out.
    bool reduce_defect(double target, FlowVector &x);

    /// One run of the outer method on the equation for the error.
    void correct(double target, FlowVector &x);

    double      driving_force(const FlowVector &x) const;
    std::string failure_message(double target) const;

    const SaddlePointSystem &system;
    const SolverParameters  &solver;
    const bool               could_average;
    Log                     &log;
    const Preconditioning    preconditioning;

    SolveReport report;
    FlowVector  defect;
    double      rhs_norm = 0, defect_norm = 0;
  };

  /// As in "FGMRES with GSTS (pressure mass, multigrid), matrix free".
  std::string describe_solver(const Parameters &parameters);
} // namespace Cavity
