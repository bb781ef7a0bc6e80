#include <cavity/discretization/assembly.h>
#include <cavity/discretization/wall_nodes.h>
#include <cavity/model/flux_balance.h>
#include <cavity/postprocess/measurements.h>
#include <cavity/solver/newton.h>
#include <cavity/time_loop.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    constexpr unsigned int highest_order = 4;

    /// The interpolant of the velocity at t = 0, without any pressure.
    template <int dim>
    FlowVector initial_flow(const Parameters &parameters, const TaylorHood<dim> &space)
    {
      const VectorExpression velocity =
        seen_from(to_coordinates(space.domain.origin), parameters.time.initial_velocity);
      const std::vector<Point<dim>> &points =
        space.velocity_element.base_element(0).get_unit_support_points();
      CellGeometry<dim> nodes(space.mapping,
                              {points, std::vector<double>(points.size(), 1.)});
      FlowVector        field = space.make_field();
      parameters.set_time(0);
      collectively([&] {
        for (const auto &cell : space.owned_cells())
          {
            nodes.reinit(cell);
            const std::vector<DofIndex> dofs = space.velocity.dofs_on(cell);
            for (unsigned int node = 0; node < points.size(); ++node)
              for (unsigned int d = 0; d < velocity.size(); ++d)
                field.block(0)(dofs[space.dofs_by_node[node][d]]) =
                  velocity[d](to_coordinates(nodes.position(node)));
          }
      });
      field.zero_out_ghost_values();
      space.velocity.hanging_nodes.distribute(field.block(0));
      field.update_ghost_values();
      return field;
    }
  } // namespace

  template <int dim>
  TimeLoop<dim>::TimeLoop(const Parameters     &parameters,
                          const TimeParameters &steps,
                          const Signals        &signals,
                          DiscreteFlow<dim>    &flow,
                          StokesSystem         &stokes)
    : parameters(parameters)
    , steps(steps)
    , signals(signals)
    , flow(flow)
    , stokes(stokes)
    , solver(parameters, *flow.discrete, stokes)
    , shortest_step(Signals::shortest_share * parameters.end_time())
    , states{{0, initial_flow(parameters, flow.space), 0}}
    , stops(signals.breaks)
  {
    // A jump at the very end comes too late to matter.
    if (stops.empty() || *stops.rbegin() < parameters.end_time() - 4 * shortest_step)
      stops.insert(parameters.end_time());
    stops.insert(0);
    report.time.emplace();
    flow.late_speed = 0;
    flow.solver_error.reinit(flow.space.velocity.with_ghosts);
    if (steps.step)
      states[0].error = zero_like(stokes.rhs);
    scout();
  }

  // An error is small only against a speed, and a flow that starts from rest has none
  // yet. So we see what the data would do to fluid at rest, in one step at their peaks.
  template <int dim>
  void TimeLoop<dim>::scout()
  {
    const double longest = parameters.end_time() / 100, size = flow.space.domain.size;
    std::map<double, double> peaks = signals.peaks;
    peaks.emplace(longest, longest);
    largest_speed = states[0].flow.block(0).linfty_norm();
    for (const auto &[time, duration] : peaks)
      {
        const double rate = 1 / std::clamp(duration, shortest_step, longest);
        flow.solution     = flow.space.make_field();

        // A lowest value may underflow. Any other failure comes back in the steps.
        if (!solve(time, rate, flow.solution.block(0), /*density=*/0))
          {
            report.failure.clear();
            continue;
          }

        // If the pressure balances the force, the speed is only rounding noise.
        const double resistance = flow.discrete->typical_viscosity / size +
                                  parameters.fluid.density * rate * size;
        largest_speed =
          std::max({largest_speed, flow.solution.block(0).linfty_norm(),
                    1e-3 * flow.solution.block(1).linfty_norm() / resistance});
      }

    // A force may go on to drive the fluid a hundred times as long. And at a low Reynolds
    // number, no flow blows up.
    speed_limit = std::max((flow.discrete->model.has_loads() ? 3000 : 30) * largest_speed,
                           1000 * flow.discrete->typical_viscosity /
                             (parameters.fluid.density * size));
    if (largest_speed == 0)
      speed_limit = std::numeric_limits<double>::max();
  }

  // After a kink or a jump of the data the earlier flows say nothing, and the present one
  // may not suit the walls. One step that is too short for any viscosity projects it onto
  // the flows that do and are free of divergence.
  template <int dim>
  void TimeLoop<dim>::restart(const double length)
  {
    states.resize(1);
    State &now             = states[0];
    restart_time           = now.time += length;
    DistributedVector past = now.flow.block(0);
    past /= length;

    // Each solve gains three digits.
    flow.solution = now.flow;
    for (unsigned int pass = 0;
         pass < 3 && solve(now.time, 1 / length, past, /*density=*/0); ++pass)
      usual_iterations =
        std::max<unsigned int>(usual_iterations, report.history.size() - 1);

    // Its pressure is that of a blow.
    flow.solution.block(1) = 0;
    flow.solution.update_ghost_values();
    now.flow            = flow.solution;
    now.speed           = flow.solution.block(0).linfty_norm();
    step                = 1e-5 * parameters.end_time();
    order               = 1;
    steps_since_restart = steps_at_order = 0;
  }

  template <int dim>
  bool TimeLoop<dim>::advance()
  {
    while (report.converged())
      {
        if (states[0].speed > speed_limit ||
            (step < shortest_step && ++forced_restarts > 40))
          {
            report.time->has_blown_up = true;
            report.failure =
              concat(std::setprecision(3),
                     states[0].speed > speed_limit ? "the flow grew without bound, to" :
                                                     "the steps became too short, at",
                     " a speed of ", states[0].speed,
                     ". Unless its data are unbounded, the mesh is too coarse for this "
                     "Reynolds number. Raise Refinement/Initial");
          }
        else if (states[0].time >= *stops.rbegin())
          return false;
        else if (*stops.begin() <= states[0].time)
          {
            stops.erase(stops.begin());
            restart(shortest_step);
          }
        else if (step < shortest_step)
          // We leap over a root of t, or over a jump that the Signals have missed.
          restart(std::min(shortest_step * std::exp2(forced_restarts / 2.),
                           (*stops.begin() - states[0].time) / 2));
        else if (try_step(next_time()))
          return true;
      }
    report.failure = concat(
      "after t = ", report.time->time,
      steps.step ?
        ", Time/Step is probably too long. Shorten it, or set it to auto. As it is, " :
        ", ",
      report.failure);
    return false;
  }

  template <int dim>
  double TimeLoop<dim>::next_time() const
  {
    const double now = states[0].time, stop = *stops.begin();
    if (const std::optional<double> &fixed = steps.step)
      {
        const double sliver = 1e-3 * std::min(*fixed, parameters.end_time());
        const double next   = (std::floor((now + sliver) / *fixed) + 1) * *fixed;
        if (next < stop - sliver)
          return next;

        // One step alone cannot tell its error, so a short pulse gets two.
        return states.size() == 1 && stops.size() > 1 ? (now + stop) / 2 : stop;
      }

    // The longest step follows the tolerance too, so that a lower one shortens them all.
    const double length = std::min(
      step, parameters.end_time() * std::pow(steps.tolerance, 1. / highest_order) / 2);

    // Two even steps reach a stop better than a long and a tiny one do.
    return now + length >= stop ? stop : now + std::min(length, (stop - now) / 2);
  }

  template <int dim>
  bool TimeLoop<dim>::try_step(const double time)
  {
    const bool          is_fixed = steps.step.has_value();
    const double        length   = time - states[0].time;
    std::vector<double> times    = last_times(order);
    std::vector<double> weights  = lagrange_weights(times, time);

    // The slope at the new time, of the polynomial through the new flow and the last
    // ones.
    double rate = 0;
    for (std::size_t i = 0; i < times.size(); ++i)
      {
        rate += 1 / (time - times[i]);
        weights[i] /= time - times[i];
      }

    times.insert(times.begin(), time);
    const double deviation = signals.deviation(times);
    if (is_fixed)
      report.time->worst_error = std::max(report.time->worst_error, {deviation, time});
    else if (deviation > steps.tolerance)
      {
        step = length / 2;
        return false;
      }

    const DistributedVector past = combination(weights).block(0);
    flow.solution                = flow_at(time);

    // A fixed step can take the fluid from rest to its full speed.
    const bool is_long =
      length > 2 * harmless_step(is_fixed ? largest_speed : recent_speed());
    if (is_long && is_fixed)
      solve_by_newton(time, rate, past);
    else
      solve(time, rate, past, parameters.fluid.density, is_long);
    if (!report.converged())
      {
        if (is_long && !is_fixed)
          report.failure.clear();
        step = length / 2;
        return false;
      }
    if (!is_fixed && !judge_step(time))
      return false;

    flow.acceleration = flow.solution.block(0);
    flow.acceleration.sadd(rate, -1, past);
    flow.acceleration.update_ghost_values();
    flow.solver_error.copy_locally_owned_data_from(solver.velocity_error);
    flow.solver_error.update_ghost_values();

    // The pressure of a restart is not known, and the first one after it is near.
    if (states.size() == 1)
      states[0].flow.block(1) = flow.solution.block(1);
    const bool is_watched = is_fixed && watches_fixed_step;
    states.push_front(
      {time, flow.solution, flow.solution.block(0).linfty_norm(),
       is_watched ? follow_error(time, rate, weights, is_long) : FlowVector()});
    states.resize(std::min<std::size_t>(states.size(), highest_order + 1));
    largest_speed     = std::max(largest_speed, states[0].speed);
    report.time->time = time < *stops.rbegin() ? time : parameters.end_time();
    if (time > 0.9 * parameters.end_time())
      flow.late_speed = std::max(flow.late_speed, recent_speed());
    ++report.time->steps;
    if (++steps_since_restart == 100)
      forced_restarts = 0;
    if (is_watched)
      watch_fixed_step();
    if (is_fixed)
      order = 2;
    return true;
  }

  // A step may add the share of the tolerance that it has of the time since the last
  // restart. That resolves a sudden start in a few steps for each decade of time. A floor
  // lets the steps pass a kink that the Signals have missed.
  template <int dim>
  double TimeLoop<dim>::allowed_error(const double time) const
  {
    const bool   is_step = !steps.step && time > states[0].time;
    const double share   = is_step ? (time - states[0].time) / (time - restart_time) : 0;
    return steps.tolerance * std::max(share, 1e-4);
  }

  template <int dim>
  bool TimeLoop<dim>::judge_step(const double time)
  {
    const double length  = time - states[0].time;
    const double allowed = allowed_error(time);

    // A formula needs one earlier flow more for its error than for itself.
    const auto         known = unsigned(states.size() - 1);
    const unsigned int used  = std::min(order, known);

    // The first step can only be judged by its whole change, which overstates the error.
    const double first_step = known == 0 ? 1000 * shortest_step : 0;
    const bool   is_good    = error_of(used, time) <= allowed || length < 2 * first_step;

    // The factor on the step aims well under what is allowed. If the steps grew faster
    // than this, the higher orders would be unstable.
    const auto factor = [&](const unsigned int k) {
      const double gain =
        std::pow(0.4 * allowed / (error_of(k, time) + 1e-300), 1. / (k + 1));
      return std::clamp(gain, k == 0 ? 0.01 : 0.2, is_good ? 1 + 4 / std::exp2(k) : 0.8);
    };
    step = std::max(factor(used) * length, first_step);

    // A change of the order leaves a kink in the flows, which must pass before they can
    // tell whether another order would do better.
    if (const bool is_settled = is_good && ++steps_at_order > order; is_settled)
      for (const unsigned int k : {used + 1, used - 1})
        if (k >= 1 && k <= known && factor(k) * length > step)
          {
            step           = factor(k) * length;
            order          = k;
            steps_at_order = 0;
          }

    const double ease = 0.7 * most_iterations() / double(report.history.size());
    step =
      std::min(step, std::max(harmless_step(recent_speed()), length * std::sqrt(ease)));
    return is_good;
  }

  // The preconditioner does not know the convection, which slows down the solve of a long
  // step. In a shorter one than this, the viscosity or the inertia outweighs it on every
  // scale.
  template <int dim>
  double TimeLoop<dim>::harmless_step(const double speed) const
  {
    return 10 * flow.discrete->typical_viscosity /
           (parameters.fluid.density * speed * speed);
  }

  template <int dim>
  unsigned int TimeLoop<dim>::most_iterations() const
  {
    return std::max(30U, 2 * usual_iterations);
  }

  // The error obeys the linearized equations, and what the formula misses of the true
  // acceleration is the force that drives it.
  template <int dim>
  FlowVector TimeLoop<dim>::follow_error(const double               time,
                                         const double               rate,
                                         const std::vector<double> &weights,
                                         const bool                 is_long)
  {
    // In a chaotic flow it would grow until it overflows.
    if (states[0].error.block(0).linfty_norm() > speed_limit)
      return states[0].error;

    DistributedVector past =
      flow.space.to_field(combination(weights, &State::error)).block(0);
    past -= flow.space.boundary_values;

    // The first step's whole change would overstate its error, which the second can tell.
    if (const std::vector<double> times = last_times(order + 1);
        times.size() > 1 || time >= *stops.begin())
      past.add(1 / (time - times.back()), flow.solution.block(0),
               -1 / (time - times.back()), flow_at(time).block(0));
    past *= parameters.fluid.density;
    past.update_ghost_values();

    FlowVector error = combination(lagrange_weights(last_times(2), time), &State::error);
    solver.solve_disturbance(error, flow.solution, parameters.fluid.density * rate, past,
                             is_long);
    return error;
  }

  template <int dim>
  void TimeLoop<dim>::watch_fixed_step()
  {
    const double time      = states[0].time;
    const bool   is_at_end = time >= *stops.rbegin();

    // The estimate comes out up to a fifth too low, since the steps damp it too.
    const double error = 1.25 * states[0].error.block(0).linfty_norm();

    // The first errors after a sudden start are large with any step, but fade at once.
    constexpr unsigned int first_steps = 5;
    if (steps_since_restart >= first_steps ||
        *stops.begin() <= restart_time + first_steps * *steps.step)
      largest_error = std::max(largest_error, {error, time});

    // A flow that starts from rest shows its scale only later. One that has decayed
    // must still be right at the end.
    if (is_at_end && largest_error.first > 0)
      report.time->worst_error =
        std::max({report.time->worst_error,
                  {largest_error.first / largest_speed, largest_error.second},
                  {error / recent_speed(), time}});

    // What a step damps away leaves no trace in that estimate. Above a Reynolds number of
    // about 10, it may be a wave that would have lasted, or grown.
    const double diffusivity =
      flow.discrete->typical_viscosity / parameters.fluid.density;
    const auto watch_wave = [&](const double speed, const double wavelength) {
      if (speed * wavelength > 10 * diffusivity)
        report.time->longest_crossing =
          std::max(report.time->longest_crossing,
                   speed * std::min(*steps.step, time) / wavelength);
    };
    watch_wave(states[0].speed, flow.space.domain.width);

    // A wake or a jet has shorter waves, which show once the layers of the start are
    // gone.
    if (is_at_end)
      std::apply(watch_wave, speed_and_wavelength(flow.flow()));
  }

  template <int dim>
  bool TimeLoop<dim>::solve(const double      time,
                            const double      rate,
                            DistributedVector past,
                            const double      density,
                            const bool        is_long)
  {
    const bool may_give_up = is_long && !steps.step;
    set_time(time);
    past *= parameters.fluid.density;
    past.update_ghost_values();

    TimeReport progress = *report.time;
    report              = solver.solve(
                   flow.solution, parameters.fluid.density * rate, past, density,
                   std::min(allowed_error(time), steps.tolerance / 100) * recent_speed(),
                   std::min(parameters.solver.maximum_iterations,
               may_give_up ? most_iterations() : numbers::invalid_unsigned_int),
                   /*may_factorize=*/is_long && steps.step);
    progress.iterations += report.iterations();
    progress.most_iterations =
      std::max<unsigned int>(progress.most_iterations, report.iterations());
    report.time = progress;

    // Interpolation leaves a small net flux too. Only the formulas can tell the two
    // apart, and they are asked whenever it has grown.
    if (signals.has_moving_walls && std::abs(solver.net_flux) > 1.5 * balanced_flux)
      {
        check_flux_balance(parameters, flow.space.domain, flow.discrete->model);
        balanced_flux = std::abs(solver.net_flux);
      }
    return report.converged();
  }

  // A long fixed step can be so far from its prediction that one linearization won't do.
  template <int dim>
  void TimeLoop<dim>::solve_by_newton(const double             time,
                                      const double             rate,
                                      const DistributedVector &past)
  {
    constexpr unsigned int most_newton_steps = 12;
    for (unsigned int count = 0; count < most_newton_steps; ++count)
      {
        if (!solve(time, rate, past, parameters.fluid.density, /*is_long=*/true))
          return;

        // In a fluid at rest, the change is as large as the flow, since both are noise.
        const double speed = flow.solution.block(0).linfty_norm();
        if (solver.last_change * speed <=
            Newton<dim>::short_step * std::max(speed, recent_speed()))
          return;
      }
    report.failure = "Newton's method did not converge in the next step";
  }

  template <int dim>
  void TimeLoop<dim>::set_time(const double time)
  {
    parameters.set_time(time);
    TaylorHood<dim> &space = flow.space;
    if (std::vector<WallNode<dim>> nodes; signals.has_moving_walls)
      {
        space.boundary_values =
          space.velocity.wall_values(space.mapping, flow.discrete->model, nodes);
        space.boundary_values.update_ghost_values();
      }
    if (signals.has_changing_loads)
      stokes.loads = assemble_loads(space, flow.discrete->model);
  }

  template <int dim>
  std::vector<double> TimeLoop<dim>::last_times(const std::size_t count) const
  {
    std::vector<double> times(std::min(count, states.size()));
    for (std::size_t i = 0; i < times.size(); ++i)
      times[i] = states[i].time;
    return times;
  }

  template <int dim>
  FlowVector TimeLoop<dim>::combination(const std::vector<double> &weights,
                                        FlowVector State::*const member) const
  {
    FlowVector sum = zero_like(states[0].*member);
    for (std::size_t i = 0; i < weights.size(); ++i)
      sum.add(weights[i], states[i].*member);
    return sum;
  }

  template <int dim>
  FlowVector TimeLoop<dim>::flow_at(const double time) const
  {
    FlowVector field = combination(lagrange_weights(last_times(order + 1), time));
    field.update_ghost_values();
    return field;
  }

  template <int dim>
  double TimeLoop<dim>::error_of(const unsigned int order, const double time) const
  {
    const std::vector<double> times = last_times(order + 1);
    FlowVector                miss  = combination(lagrange_weights(times, time));
    const double size = (miss.block(0) -= flow.solution.block(0)).linfty_norm();
    return size == 0 ? 0 :
                       size * (time - times[0]) / (time - times.back()) /
                         std::max(recent_speed(), flow.solution.block(0).linfty_norm());
  }

  // A flow that dies away keeps its digits, until it has lost three orders of magnitude.
  template <int dim>
  double TimeLoop<dim>::recent_speed() const
  {
    double speed = 1e-3 * largest_speed;
    for (const State &state : states)
      speed = std::max(speed, state.speed);
    return speed;
  }

  template <int dim>
  double TimeLoop<dim>::kinetic_energy() const
  {
    return parameters.fluid.density / 2 *
           solver.integral_of_square(flow.solution.block(0));
  }

  template class TimeLoop<2>;
  template class TimeLoop<3>;
} // namespace Cavity
