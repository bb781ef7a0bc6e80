#pragma once

#include <deal.II/lac/solver_control.h>

#include <functional>
#include <limits>
#include <optional>
#include <vector>

namespace Cavity
{
  /// What a linear solve must achieve, and how long it may try. Residuals are relative to
  /// the right-hand side, and errors to the largest speed.
  struct StoppingCriteria
  {
    /// The bound on the residual.
    double       tolerance;
    unsigned int max_steps;

    /// The largest speed is at least this, whatever the solution is.
    double wall_speed = 0;

    /// Further runs after convergence, each of which gains the tolerance's digits again.
    unsigned int defect_corrections = 0;

    /// A step of Newton's method is content with reducing its residual by this factor.
    double sufficient_reduction = 0;

    /// A solve that is slower gives up, so that its caller can try something stronger.
    double max_steps_per_digit = std::numeric_limits<double>::infinity();

    /// The most that rounding lets one run reduce the residual by.
    double reduction_per_run = 1e-12;

    /// How many times larger the error can be than the preconditioner's estimate of it.
    /// See Preconditioning::error_factor.
    double error_factor = 1;
  };

  /// The steps that a solve has needed to gain a digit, over the later half of its
  /// @p history of residuals. A Krylov method is slow to get going, so it is credited
  /// with one more digit than it has gained.
  double steps_per_digit(const std::vector<double> &history);

  /**
   * Decides when a linear solve stops, from numbers alone.
   *
   * A Krylov method knows only its own residual, which can drift from the true one. And
   * a small residual still leaves a large error on a fine mesh, or if the pressure
   * balances most of the force. So a solve consists of runs of the method, each on the
   * equation for the remaining error:
   *
   *     while (control.check_iterate(...) == SolverControl::iterate)
   *       solver.solve(A, correction, residual, preconditioner);
   *
   * check_iterate() judges the solution and sets the next run's target, and the method
   * calls check() until it gets there.
   */
  class ErrorControl : public dealii::SolverControl
  {
  public:
    enum class Outcome
    {
      converged,
      diverged,
      too_slow,
      out_of_steps,
      limited_by_rounding
    };

    /// What is known of the solution between two runs. The functions cost a product with
    /// a matrix, and are called only if needed. Without them, the residual alone counts.
    struct Iterate
    {
      double residual;

      /// The largest speed, which the error is measured against.
      double speed = 0;

      /// The size of the velocity's error, as the preconditioner sees it.
      std::function<double()> estimated_error = {};

      /// The residual that rounding the solution to double precision causes.
      std::function<double()> rounding_residual = {};
    };

    /// The error may be this many tolerances. The tolerance is meant for the residual,
    /// and this empirical margin keeps the error from prolonging an ordinary solve.
    static constexpr double allowed_error = 10;

    explicit ErrorControl(const StoppingCriteria &criteria);

    /// Call this before the first run and after each.
    State check_iterate(const Iterate &solution);

    /// Within a run. The @p reduction is relative to the residual that the run began
    /// with.
    State check(unsigned int step, double reduction) override;

    /// Within a run, optionally: the size of the velocity that the preconditioner has
    /// made of a search direction with the residual 1. The run then goes on until its
    /// error is small too, which saves a restart.
    void observe(double error_per_residual);

    /// Absent until the solve has ended.
    std::optional<Outcome> outcome;

    /// The error of the last iterate, if it was estimated.
    std::optional<double> error;

    /// The residual before the first step and after each, through all runs.
    std::vector<double> history{1};

  private:
    /// Why the solve cannot go on, if there is a reason.
    std::optional<Outcome> reason_to_give_up() const;

    /// The first two prepare the next run, and return `iterate`. But once all defect
    /// corrections are done, the second finishes the solve as converged.
    State start_run(double residual_to_reach);
    State start_defect_correction();
    State finish(Outcome reason);

    const StoppingCriteria criteria;

    /// The present run began with this step and this residual, and ends at the target.
    unsigned int first_step     = 0;
    double       first_residual = 0, target = 0;
    bool         has_met_target = false;

    /// The largest speed, and the error that a residual of 1 stands for, from observe().
    double speed = 0, error_ratio = 0;

    unsigned int defect_corrections = 0;
  };
} // namespace Cavity
