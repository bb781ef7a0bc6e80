#include <cavity/base/text.h>
#include <cavity/discretization/velocity_values.h>
#include <cavity/strategy/fixed_step_check.h>

#include <iomanip>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// The root mean square of the speed, and the length of the sine wave whose gradient
    /// compares with its amplitude as the @p velocity's does with its variation.
    template <int dim>
    std::pair<double, double> speed_and_wavelength(const TaylorHood<dim>   &space,
                                                   const DistributedVector &velocity)
    {
      VelocityValues<dim> values(space.mapping, space.velocity_element, space.quadrature);
      std::vector<ValueAndGradient<dim>> u;
      Tensor<1, dim>                     momentum;
      double                             square = 0, gradient = 0, volume = 0;
      for (const auto &cell : space.owned_cells())
        {
          values.reinit(cell);
          values.evaluate(space.velocity, velocity, u);
          for (unsigned int q = 0; q < u.size(); ++q)
            {
              const double dx = values.geometry.JxW(q);
              momentum += u[q].value * dx;
              square += u[q].value.norm_square() * dx;
              gradient += u[q].gradient.norm_square() * dx;
              volume += dx;
            }
        }
      momentum = Utilities::MPI::sum(momentum, world());
      for (double *const sum : {&square, &gradient, &volume})
        *sum = Utilities::MPI::sum(*sum, world());

      // A floor keeps the noise in a uniform stream from passing for a wave.
      const double variation =
        std::max(square - momentum.norm_square() / volume, 1e-4 * square);
      return {std::sqrt(square / volume),
              gradient > 0 ? 2 * numbers::PI * std::sqrt(variation / gradient) :
                             space.domain.size};
    }
  } // namespace

  template <int dim>
  FlowVector follow_error(const Discretization<dim> &discretization,
                          StepSolver<dim>           &solver,
                          const State               &state,
                          const BackwardDifference  &formula,
                          ImplicitStep               step)
  {
    const Stepping  &stepping = *state.stepping;
    const PastFlows &past     = stepping.past;

    // In a chaotic flow it would grow until it overflows.
    if (past[0].error.block(0).linfty_norm() > stepping.speed_limit)
      return past[0].error;

    step.past =
      discretization.space.to_field(past.combination(formula.weights, &PastFlow::error))
        .block(0);
    step.past -= discretization.space.boundary_values;

    // The first step's whole change would overstate its error, which the second can tell.
    if (const std::vector<double> times = past.times(stepping.next.order + 1);
        times.size() > 1 || state.time >= *stepping.stops.begin())
      {
        const double span = state.time - times.back();
        step.past.add(1 / span, state.flow.block(0), -1 / span,
                      stepping.flow_at(state.time).block(0));
      }

    FlowVector error = past.polynomial(1, state.time, &PastFlow::error);
    solver.solve_disturbance(error, state.flow, step);
    return error;
  }

  template <int dim>
  void judge_fixed_step(const Discretization<dim> &discretization, State &state)
  {
    Stepping       &stepping  = *state.stepping;
    TimeReport     &report    = stepping.report;
    const PastFlow &now       = stepping.past[0];
    const double    length    = *state.steps.fixed_length;
    const bool      is_at_end = now.time >= *stepping.stops.rbegin();

    // The estimate comes out up to a fifth too low, since the steps damp it too.
    constexpr double safety = 1.25;
    const double     error  = safety * now.error.block(0).linfty_norm();

    // The first errors after a sudden start are large with any step, but fade at once.
    constexpr unsigned int first_steps = 5;
    if (stepping.steps_since_restart >= first_steps ||
        *stepping.stops.begin() <= stepping.restart_time + first_steps * length)
      stepping.largest_error = std::max(stepping.largest_error, {error, now.time});

    // A flow that starts from rest shows its scale only later. One that has decayed must
    // still be right at the end.
    if (const auto &[largest, when] = stepping.largest_error; is_at_end && largest > 0)
      report.worst_error = std::max({report.worst_error,
                                     {largest / stepping.largest_speed, when},
                                     {error / stepping.recent_speed(), now.time}});

    // What a step damps away leaves no trace in that estimate. It may be a wave that
    // would have lasted, or grown, unless its Reynolds number is so low that the
    // viscosity damps it anyway.
    constexpr double least_reynolds_number = 10;
    const double     diffusivity =
      discretization.coefficients().typical_viscosity / discretization.model.density;
    const auto watch_wave = [&](const double speed, const double wavelength) {
      if (speed * wavelength > least_reynolds_number * diffusivity)
        report.longest_crossing = std::max(
          report.longest_crossing, speed * std::min(length, now.time) / wavelength);
    };
    watch_wave(now.speed, discretization.space.domain.width);

    // A wake or a jet has shorter waves, which show once the layers of the start are
    // gone.
    if (is_at_end)
      std::apply(watch_wave,
                 speed_and_wavelength(discretization.space, state.flow.block(0)));
  }

  void note_long_step(const TimeReport &report, const TimeSettings &settings, Log &log)
  {
    const auto [error, time] = report.worst_error;
    if (report.longest_crossing > TimeReport::tolerable_crossing)
      log.note(concat(
        settings.setting("Time/Step"), " is too long: in one step the fluid moves by ",
        fixed(std::ceil(100 * report.longest_crossing), 0),
        "% of the length of a wave that this flow could carry. That damps "
        "such waves, and can make an unstable flow look steady. Stay under ",
        100 * TimeReport::tolerable_crossing, "%, or set it to auto"));
    if (error > TimeReport::tolerable_error)
      log.note(concat(
        std::setprecision(3), settings.setting("Time/Step"),
        " is too long for the flow near t = ", time, ", and may leave an error of ",
        std::ceil(100 * std::min(error, 1.)), "% there. Shorten it, or set it to auto"));
  }

  CAVITY_INSTANTIATE(follow_error);
  CAVITY_INSTANTIATE(judge_fixed_step);
} // namespace Cavity
