#pragma once

#include <cavity/strategy/state.h>
#include <cavity/strategy/step_solver.h>

namespace Cavity
{
  // A fixed time step is the user's choice, and nothing adapts it. These functions find
  // out whether it is too long for the flow.

  /**
   * An estimate of the error in the flow of the @p state, which the @p step has just made
   * from `state.stepping->past`.
   *
   * The error e of a computed flow obeys the equations of the step, linearized about that
   * flow, with walls at rest. The force that drives it is what the @p formula misses of
   * the true acceleration. That is about `(u - prediction) / (t - oldest time)`, since
   * the prediction has one order more than the formula. So the estimate is carried along,
   * damped or magnified as the true error is.
   */
  template <int dim>
  FlowVector follow_error(const Discretization<dim> &discretization,
                          StepSolver<dim>           &solver,
                          const State               &state,
                          const BackwardDifference  &formula,
                          ImplicitStep               step);

  /// Once the newest flow and its error are in `state.stepping->past`, raise the
  /// `worst_error` and the `longest_crossing` of the TimeReport.
  template <int dim>
  void judge_fixed_step(const Discretization<dim> &discretization, State &state);

  /// Tell the user if the @p report shows that the step was too long.
  void note_long_step(const TimeReport &report, const TimeSettings &settings, Log &log);
} // namespace Cavity
