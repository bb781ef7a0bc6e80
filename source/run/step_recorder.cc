#include <cavity/postprocess/postprocessors.h>
#include <cavity/run/step_recorder.h>

namespace Cavity
{
  namespace
  {
    /// Give each of the @p results the size of the solver's noise in it, as its `error`.
    /// The History needs that to tell a symmetric flow's zero lift from an oscillation.
    ///
    /// The noise is taken as a millionth of a scale: the largest speed, the largest
    /// force, that force times the domain's size for a torque, and the integral of the
    /// speed for a flux. For a pressure, the scale is itself a millionth of the largest
    /// force over size^(dim - 1), so the noise is 1e-12 of that force per area. Any other
    /// result has its own `scale`.
    template <int dim>
    void add_noise(const Flow<dim>                 &flow,
                   const std::vector<BoundaryLoad> &loads,
                   Results                         &results)
    {
      using Kind                = Result::Kind;
      constexpr double fraction = 1e-6;

      const double                 size = flow.domain.size, force = largest_force(loads);
      const std::map<Kind, double> scales{
        {Kind::velocity, flow.solution.block(0).linfty_norm()},
        {Kind::pressure, fraction * force / std::pow(size, dim - 1)},
        {Kind::force, force},
        {Kind::torque, force * size}};
      for (Result &result : results.numbers)
        {
          if (result.kind == Kind::flux)
            result.scale = loads[result.subject.index].speed;
          else if (scales.count(result.kind) != 0)
            result.scale = scales.at(result.kind);
          result.error = fraction * result.scale;
        }
    }
  } // namespace

  template <int dim>
  void StepRecorder<dim>::add(Discretization<dim> &discretization, const State &state)
  {
    const Flow<dim>   flow   = flow_of(discretization, state);
    const TimeReport &report = state.stepping->report;

    // The kinetic energy is density (u, u) / 2, which the mass matrix gives in one
    // product.
    DistributedVector load = zero_like(discretization.stokes().rhs.block(0));
    const double      kinetic_energy =
      flow.model.density / 2 *
      discretization.apply_mass_matrix(load, state.flow.block(0));
    const DerivedData<dim> step =
      derive_for_step(flow, settings.postprocess, kinetic_energy);
    Results results = measure_results(flow, step);
    add_noise(flow, step.boundaries, results);

    const std::string lines = history.add(report.time, results);
    files.directory().discard_earlier_results();

    // The steps on a finer mesh begin the file anew.
    if (report.steps == 1)
      files.directory().write("history.csv", lines);
    else
      files.directory().append("history.csv", lines);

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
        files.write_frame(shown, derive_for_frame(shown, step), n_frames, frame_time());
      }
  }

  template class StepRecorder<2>;
  template class StepRecorder<3>;
} // namespace Cavity
