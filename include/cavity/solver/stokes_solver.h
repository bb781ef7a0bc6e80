#pragma once

#include <cavity/solver/linear_solver.h>

namespace Cavity
{
  /**
   * Solves a Stokes system as the input asks. It measures the problem, chooses what is
   * `auto`, and builds the preconditioner. If that stalls, it falls back on a more robust
   * one, and keeps that for later right-hand sides.
   */
  class StokesSolver
  {
  public:
    /**
     * What the arguments refer to must outlive the solver.
     *
     * @param earlier The set-up on the last mesh. What stalled there is not tried again.
     */
    StokesSolver(const DiscreteProblem      &problem,
                 Log                        &log,
                 const std::optional<SetUp> &earlier = {});

    /// As LinearSolver::solve(), with the input's criteria. The error is measured against
    /// the largest speed in @p x, or against @p wall_speed if that is larger.
    SolveReport solve(FlowVector &x, const FlowVector &b, double wall_speed = 0);

    /// Roughly, the error in the velocity that the last solve() left.
    const DistributedVector &velocity_error()
    {
      return linear_solver.velocity_error();
    }

    const Preconditioning &preconditioner() const
    {
      return preconditioning;
    }

  private:
    const DiscreteProblem problem;
    Log                  &log;
    const Difficulty      difficulty;

    /// The present set-up, and then its fallbacks. Only GSTS and GSOR have any.
    std::vector<SetUp> set_ups;

    Preconditioning preconditioning;
    LinearSolver    linear_solver;
  };
} // namespace Cavity
