#pragma once

#include <cavity/solver/preconditioners.h>

namespace Cavity
{
  /// How Newton's method limits a solve.
  struct Effort
  {
    /// It is enough to reduce the residual by this factor.
    double reduction = 0;

    /// The solve fails if it needs more iterations than this for each digit.
    double iterations_per_digit = std::numeric_limits<double>::infinity();

    /// Whether to make the defect corrections, and to drop a start that is worse than
    /// zero.
    bool is_whole_solve = true;
  };

  /// Solves a DiscreteProblem with the method and preconditioner that it asks for.
  class LinearSolver
  {
  public:
    /**
     * Builds the preconditioner. What the arguments refer to must outlive the solver.
     *
     * @param earlier The set-up on the last mesh. What stalled there is not tried again.
     */
    LinearSolver(const DiscreteProblem      &problem,
                 Log                        &log,
                 const std::optional<SetUp> &earlier = {});

    /// For a step of Newton's method, which brings its own preconditioner.
    LinearSolver(const DiscreteProblem &problem,
                 Log                   &log,
                 SetUp                  set_up,
                 Preconditioning        preconditioning);

    /// Improve @p x until it meets the tolerance. A failure is reported, not thrown.
    SolveReport solve(FlowVector &x, const Effort &effort = {});

    /// The preconditioner, with an `error_from_residual`.
    const Preconditioning &preconditioner();

    const SetUp &present_set_up() const
    {
      return set_up;
    }

    /// Roughly, the error in the velocity that the last solve() left.
    const DistributedVector &velocity_error();

  private:
    /// Correct @p x until both its residual and its error are small, and say if they are.
    bool converge(FlowVector &x);

    /// One run of the outer method on the equation for the error. If that stalls, it ends
    /// early and moves to a sturdier set-up.
    void correct(double target, FlowVector &x);

    /// Whether a run that began at @p first_iteration is too slow to reach @p target.
    bool is_stalling(unsigned int first_iteration, double target) const;

    /// The largest estimated error to stop at, relative to the largest speed.
    double allowed_estimate() const;

    bool        is_in_range() const;
    double      largest_speed(const FlowVector &x) const;
    std::string failure_message() const;

    const DiscreteProblem    problem;
    const SolverParameters  &solver;
    const SaddlePointSystem &system;
    Log                     &log;

    const Difficulty difficulty;
    SetUp            set_up;
    Preconditioning  preconditioning;

    Effort      effort;
    bool        has_given_up = false;
    SolveReport report;
    FlowVector  defect;
    double      rhs_norm = 0, defect_norm = 0;

    /// That which `defect` stands for. Empty until it is asked for.
    DistributedVector estimated_error;
  };

  /// As in "FGMRES with GSTS, matrix free".
  std::string describe_solver(const Parameters &parameters);
} // namespace Cavity
