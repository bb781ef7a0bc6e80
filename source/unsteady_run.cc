#include <cavity/output/history.h>
#include <cavity/postprocess/measurements.h>
#include <cavity/unsteady_run.h>

#include <deal.II/base/timer.h>

#include <boost/algorithm/string/predicate.hpp>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// Those of the @p quantities that are measured after each step. Their `error` is the
    /// size of the solver's noise in them.
    template <int dim>
    std::vector<NamedResult> step_results(Quantities quantities, const Flow<dim> &flow)
    {
      constexpr double share = 1e-6;
      const double     size = flow.domain.size, area = std::pow(size, dim - 1),
                   speed = share * flow.solution.block(0).linfty_norm();
      double force       = 0;
      for (const BoundaryLoad &load : quantities.boundaries)
        force = std::max(force, share * to_point<3>(load.force.value).norm());
      for (BoundaryLoad &load : quantities.boundaries)
        std::tie(load.flux.error, load.force.error, load.torque.error) =
          std::tuple(share * load.speed, force, force * size);
      for (PointValue &probe : quantities.probes)
        std::tie(probe.velocity.error, probe.pressure.error) =
          std::pair(speed, share * force / area);

      std::vector<NamedResult> results;
      for (const NamedResult &result : named_results(quantities, dim))
        if (result.name != "velocity_rms" && result.name != "dissipation" &&
            !boost::ends_with(result.name, "_mean_pressure") &&
            !boost::ends_with(result.name, "_shear_stress"))
          results.push_back(result);
      return results;
    }

    std::string duration_text(const double seconds)
    {
      return seconds < 120  ? fixed(seconds, 0) + " s" :
             seconds < 7200 ? fixed(seconds / 60, 0) + " min" :
                              fixed(seconds / 3600, 1) + " h";
    }
  } // namespace

  template <int dim>
  UnsteadyRun<dim>::UnsteadyRun(const Parameters  &parameters,
                                const Domain<dim> &domain,
                                const FlowModel   &model,
                                Log               &log)
    : parameters(parameters)
    , signals(parameters, domain, model)
    , log(log)
    , steps(parameters.time)
  {
  }

  // The first steps are the shortest, so the time that is left comes from the recent
  // pace.
  template <int dim>
  void UnsteadyRun<dim>::follow(TimeLoop<dim>                     &loop,
                                const std::string                 &purpose,
                                const std::function<void(double)> &visit)
  {
    const double          end = parameters.end_time();
    const Timer           timer;
    std::array<double, 2> older{}, newer{};
    while (loop.advance())
      {
        const TimeReport &now = *loop.report.time;
        visit(now.time);
        const auto line = [&] {
          const double pace = (timer.wall_time() - older[1]) / (now.time - older[0]);
          return concat(std::setprecision(4), "  t = ", now.time, " of ", end, purpose,
                        ", step ", now.steps, ", about ",
                        duration_text(pace * (end - now.time)), " left");
        };
        log.progress(line);
        if (now.time > newer[0] + end / 100)
          {
            log.step(line());
            older = std::exchange(newer, {{now.time, timer.wall_time()}});
          }
      }
    log.end_progress();
  }

  template <int dim>
  SolveReport UnsteadyRun<dim>::solve(DiscreteFlow<dim> &flow,
                                      StokesSystem      &stokes,
                                      Results           &results,
                                      const bool         may_refine)
  {
    const double end = parameters.end_time();
    snapshots.clear();
    for (unsigned int i = 1; may_refine && i < 10; ++i)
      snapshots[end * i / 10];
    for (auto peak = signals.peaks.begin(); may_refine && peak != signals.peaks.end();
         ++peak)
      if (peak->first > end / 10 && peak->first < end)
        snapshots[peak->first];

    TimeLoop<dim> loop(parameters, steps, signals, flow, stokes);
    History       history;
    auto          snapshot   = snapshots.begin();
    unsigned int  frame      = 0;
    const auto    frame_time = [&] {
      return end * (double(frame + 1) / parameters.time.frames);
    };
    follow(loop, "", [&](const double time) {
      if (const std::optional<SetUp> &set_up = loop.report.preconditioner.set_up;
          set_up && std::exchange(shown_set_up, set_up->text()) != set_up->text())
        log.detail("Set-up      " + shown_set_up);

      Quantities now;
      now.kinetic_energy = {loop.kinetic_energy()};
      now.probes         = values_at(flow.flow(), parameters.output.probes);
      now.boundaries     = boundary_loads(flow.flow(), Scheme::taylor_hood);

      const std::string lines = history.add(time, step_results(now, flow.flow()));
      results.directory().discard_earlier_results();
      if (loop.report.time->steps == 1)
        results.directory().write("history.csv", lines);
      else
        results.directory().append("history.csv", lines);

      for (; parameters.output.fields && frame_time() <= time; ++frame)
        {
          const FlowVector field = loop.flow_at(frame_time());
          const Flow<dim>  shown{*flow.discrete, field, flow.solver_error};
          results.write_frame(shown, Analysis<dim>(shown, parameters, now.boundaries),
                              frame, frame_time());
        }
      for (; snapshot != snapshots.end() && snapshot->first <= time; ++snapshot)
        snapshot->second = loop.flow_at(snapshot->first);
    });

    oscillations             = history.oscillations();
    results.report.histories = history.figures();
    note_long_step(*loop.report.time);
    return loop.report;
  }

  template <int dim>
  void UnsteadyRun<dim>::note_long_step(const TimeReport &report)
  {
    is_step_too_long         = report.is_step_too_long();
    const auto [error, time] = report.worst_error;
    if (report.longest_crossing > TimeReport::tolerable_crossing)
      log.note(concat(
        parameters.setting("Time/Step"), " is too long: in one step the fluid moves by ",
        fixed(std::ceil(100 * report.longest_crossing), 0),
        "% of the length of a wave that this flow could carry. That damps "
        "such waves, and can make an unstable flow look steady. Stay under ",
        100 * TimeReport::tolerable_crossing, "%, or set it to auto"));
    if (error > TimeReport::tolerable_error)
      log.note(concat(
        std::setprecision(3), parameters.setting("Time/Step"),
        " is too long for the flow near t = ", time, ", and may leave an error of ",
        std::ceil(100 * std::min(error, 1.)), "% there. Shorten it, or set it to auto"));
  }

  template <int dim>
  SolveReport UnsteadyRun<dim>::solve_companion(const DiscreteFlow<dim> &first,
                                                DiscreteFlow<dim>       &second,
                                                StokesSystem            &stokes,
                                                const Parameters        &own)
  {
    differences.clear();
    difference_energy = flow_energy = 0;

    // With shorter steps, the difference between the two flows has their error too. Half
    // of a step that is far too long would only repeat its error.
    TimeParameters shorter = steps;
    shorter.tolerance /= 4;
    if (is_step_too_long)
      shorter.step.reset();
    else if (steps.step)
      shorter.step = std::min(*steps.step, parameters.end_time()) / 2;

    TimeLoop<dim> loop(own, shorter, signals, second, stokes);
    loop.watches_fixed_step = false;
    auto snapshot           = snapshots.begin();
    follow(loop, " for the error bars", [&](const double time) {
      for (; snapshot != snapshots.end() && snapshot->first <= time; ++snapshot)
        {
          const FlowVector field = loop.flow_at(snapshot->first);
          const Flow<dim>  one{*first.discrete, snapshot->second, first.solver_error},
            other{*second.discrete, field, second.solver_error};
          Difference<dim> difference(one, other);
          difference.include(differences);
          differences = difference.cells;
          difference_energy =
            std::max(difference_energy, difference.factor * difference.energy);
          flow_energy = std::max(flow_energy, difference.flow_energy);
        }
    });
    return loop.report;
  }

  template <int dim>
  void UnsteadyRun<dim>::complete(const Flow<dim> &flow, Analysis<dim> &analysis) const
  {
    analysis.quantities.oscillations = oscillations;
    if (parameters.refinement.strategy() == Strategy::adaptive)
      for (const auto &[time, field] : snapshots)
        if (!field.all_zero())
          analysis.add_error_indicator({flow.discrete, field, flow.solver_error},
                                       parameters);
  }

  // The error of the energy is about that of the forces in the history.
  template <int dim>
  void UnsteadyRun<dim>::complete(Difference<dim>         &difference,
                                  std::vector<HeldResult> &held,
                                  Accuracy                &accuracy)
  {
    // If a finer mesh has hardly helped, the error may be that of the steps.
    if (parameters.refinement.accuracy &&
        parameters.sources.at("Time/Tolerance").is_default &&
        4 * accuracy.value > last_accuracy)
      steps.tolerance = std::max(steps.tolerance / 8, 1e-9);
    last_accuracy = accuracy.value;

    if (difference_energy == 0)
      return;
    difference.include(differences);
    const double bar = difference_energy / std::max(flow_energy, difference.flow_energy);
    held.push_back({bar, 1});
    if (bar > accuracy.value)
      std::tie(accuracy.value, accuracy.limited_by) =
        std::pair(bar, "the flow at earlier times");
  }

  template class UnsteadyRun<2>;
  template class UnsteadyRun<3>;
} // namespace Cavity
