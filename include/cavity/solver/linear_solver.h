#pragma once

#include <cavity/solver/error_control.h>
#include <cavity/solver/preconditioners.h>

namespace Cavity
{
  /**
   * One of deal.II's Krylov solvers, or the stationary iteration, with a given
   * preconditioner. It solves for any number of right-hand sides.
   *
   * A solve is an iterative refinement: it computes the defect `b - A x`, runs the method
   * on `A correction = defect`, and adds the correction to x. ErrorControl says when a
   * run ends, and whether another is needed. Mostly one is enough.
   *
   * What the constructor's arguments refer to must outlive it.
   */
  class LinearSolver
  {
  public:
    LinearSolver(const LinearProblem   &problem,
                 const Preconditioning &preconditioning,
                 Log                   &log);

    /**
     * Improve @p x until it solves `A x = b` as well as the @p criteria demand. A failure
     * is reported, not thrown.
     *
     * @param b It must lie in the range of A, and be zero where it is constrained.
     */
    SolveReport solve(FlowVector &x, const FlowVector &b, StoppingCriteria criteria);

    /// Roughly, the error in the velocity that the last solve() left.
    const DistributedVector &velocity_error();

  private:
    /// One run of the method, from zero, on `A correction = defect`.
    void run(ErrorControl &control, FlowVector &correction, double b_norm);

    const LinearProblem    problem;
    const Preconditioning &preconditioning;
    Log                   &log;

    /// `b - A x`, divided by its weighted norm, and that norm. Scaled to 1, the defect
    /// fits the single precision of multigrid whatever the units are.
    FlowVector defect;
    double     defect_norm = 0;

    /// The error that belongs to the present defect, once it has been asked for.
    std::optional<DistributedVector> estimated_error;
  };

  /// The criteria that the input sets.
  StoppingCriteria stopping_criteria(const SolverSettings &settings, double wall_speed);
} // namespace Cavity
