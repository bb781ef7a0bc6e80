#pragma once

#include <cavity/discrete_flow.h>
#include <cavity/model/signals.h>
#include <cavity/solver/step_solver.h>

#include <deque>

namespace Cavity
{
  /**
   * Follows a flow in time on one mesh, with backward differentiation formulas (BDF).
   *
   * The formula of order k takes the acceleration from the polynomial through the new
   * flow and the last k. One through the last k + 1 predicts the new flow, and how far
   * that is off tells the error of the step. Automatic steps take the length and the
   * order, up to 4, that get furthest with the error allowed. A fixed step has the order
   * 2, which is stable at any length. Its errors are followed as a small disturbance of
   * the flow, which carries, damps or magnifies them.
   *
   *     while (loop.advance())
   *       ... // The flow is now that at loop.report.time->time.
   */
  template <int dim>
  class TimeLoop
  {
  public:
    /// The arguments must outlive it. The @p steps replace those of the @p parameters,
    /// and @p stokes is the system without inertia.
    TimeLoop(const Parameters     &parameters,
             const TimeParameters &steps,
             const Signals        &signals,
             DiscreteFlow<dim>    &flow,
             StokesSystem         &stokes);

    /// Make one step. The result is false at the end, and if the `report` has a failure.
    bool advance();

    /// The flow at a @p time within the last step, or a prediction for a later one.
    FlowVector flow_at(double time) const;

    double kinetic_energy() const;

    /// It is that of the last solve, and has a TimeReport.
    SolveReport report;

    /// Whether that tells if a fixed step is too long, which costs a rough solve a step.
    bool watches_fixed_step = true;

  private:
    struct State
    {
      double     time;
      FlowVector flow;
      double     speed;

      /// With a fixed step, an estimate of the flow's error, as a vector of the system.
      FlowVector error = FlowVector();
    };

    void   scout();
    void   restart(double length);
    double next_time() const;

    /// Replace the prediction in the flow by the solution at a @p time, for the
    /// acceleration `rate u - past`. If the step @p is_long, the convection may slow the
    /// solve down. An automatic step then gives up, and a fixed one gets a factorization.
    bool solve(double            time,
               double            rate,
               DistributedVector past,
               double            density,
               bool              is_long = false);
    void solve_by_newton(double time, double rate, const DistributedVector &past);
    void set_time(double time);
    bool try_step(double time);
    bool judge_step(double time);

    /// The error of the present flow, from the `rate` and the @p weights of its step.
    FlowVector follow_error(double                     time,
                            double                     rate,
                            const std::vector<double> &weights,
                            bool                       is_long);
    void       watch_fixed_step();

    /// The times of the last @p count states, and the sum of those with these @p weights.
    std::vector<double> last_times(std::size_t count) const;
    FlowVector          combination(const std::vector<double> &weights,
                                    FlowVector State::*member = &State::flow) const;

    /// What a step of this @p order to the present flow adds to the error, over the
    /// speed.
    double error_of(unsigned int order, double time) const;
    double allowed_error(double time) const;
    double recent_speed() const;

    /// A step that takes more iterations is tried again shorter, unless it is harmless.
    unsigned int most_iterations() const;
    double       harmless_step(double speed) const;

    const Parameters     &parameters;
    const TimeParameters &steps;
    const Signals        &signals;
    DiscreteFlow<dim>    &flow;
    StokesSystem         &stokes;
    StepSolver<dim>       solver;
    const double          shortest_step;

    /// The last few, the newest first. None is older than the last restart.
    std::deque<State> states;

    /// The times that a step must end at, which are the breaks of the data and the end.
    std::set<double> stops;

    /// The proposal for the next step.
    double       step  = 0;
    unsigned int order = 1, steps_at_order = 0;

    /// With a fixed step: the largest estimate of the velocity's error, and its time.
    std::pair<double, double> largest_error = {};

    /// A flow that is faster than this has blown up.
    double speed_limit = 0;

    double       restart_time = 0, largest_speed = 0, balanced_flux = 0;
    unsigned int forced_restarts = 0, usual_iterations = 0, steps_since_restart = 0;
  };
} // namespace Cavity
