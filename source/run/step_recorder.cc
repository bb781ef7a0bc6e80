#include <cavity/postprocess/measurements.h>
#include <cavity/run/step_recorder.h>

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
  } // namespace

  template <int dim>
  void StepRecorder<dim>::add(Discretization<dim> &discretization, const State &state)
  {
    const Flow<dim>   flow   = flow_of(discretization, state);
    const TimeReport &report = state.stepping->report;

    Quantities        now;
    DistributedVector load = zero_like(discretization.stokes().rhs.block(0));
    now.kinetic_energy     = {flow.model.density / 2 *
                              discretization.apply_mass_matrix(load, state.flow.block(0))};
    now.probes             = values_at(flow, settings.postprocess.probes);
    now.boundaries         = boundary_loads(flow, /*solves_weak_form=*/true);

    const std::string lines = history.add(report.time, step_results(now, flow));
    results.directory().discard_earlier_results();
    if (report.steps == 1)
      results.directory().write("history.csv", lines);
    else
      results.directory().append("history.csv", lines);

    // The frames are evenly spaced, whatever the steps are. One that falls within this
    // step is interpolated.
    const auto frame_time = [&] {
      return settings.model.end_time * (double(n_frames + 1) / settings.output.frames);
    };
    for (; settings.output.fields && frame_time() <= report.time; ++n_frames)
      {
        const FlowVector field = state.stepping->flow_at(frame_time());
        const Flow<dim>  shown{flow.discrete, field, state.solver_error,
                              std::min(frame_time(), state.time)};
        results.write_frame(shown,
                            Analysis<dim>(shown, settings.postprocess, now.boundaries),
                            n_frames, frame_time());
      }
  }

  template class StepRecorder<2>;
  template class StepRecorder<3>;
} // namespace Cavity
