#include <cavity/base/errors.h>
#include <cavity/postprocess/analysis.h>
#include <cavity/postprocess/error_indicator.h>
#include <cavity/postprocess/measurements.h>
#include <cavity/postprocess/vortices.h>

namespace Cavity
{
  template <int dim>
  Analysis<dim>::Analysis(const Flow<dim> &flow, const Parameters &parameters)
  {
    const OutputParameters     &output     = parameters.output;
    const RefinementParameters &refinement = parameters.refinement;

    integrate_over_cells(flow, quantities);
    quantities.errors =
      integrate_errors(flow, parameters.exact_solution, quantities.volume.value);
    quantities.boundaries = boundary_loads(flow, parameters.discretization.scheme);
    mark_singular_boundaries(flow, quantities.boundaries);
    quantities.profiles = profiles_of(flow, output);
    quantities.probes   = values_at(flow, output.probes);
    for (const GivenPoints &given : output.compared)
      {
        std::vector<Coordinates> points(given.rows.size());
        std::transform(given.rows.begin(), given.rows.end(), points.begin(),
                       std::mem_fn(&GivenPoints::Row::point));
        quantities.compared.push_back({given.name, values_at(flow, points)});
      }

    faces = wall_faces(flow);
    add_wall_stresses(faces, quantities.boundaries);
    if constexpr (dim == 2)
      {
        // The solver's error makes a stress of about this size.
        const double noise =
          1e3 * parameters.tolerance() * flow.discrete.typical_viscosity *
          std::max(flow.solution.block(0).linfty_norm(), flow.late_speed) /
          flow.domain.width;
        add_wall_curves(flow, faces, noise, quantities);
      }

    // A finer mesh follows a curved wall more closely than the one that was validated.
    for (std::size_t i = 0; i < output.probes.size(); ++i)
      if (i == quantities.probes.size() || quantities.probes[i].point != output.probes[i])
        parameters.reject("Output/Probes", "the point " + to_text(output.probes[i], dim) +
                                             " is outside the domain");

    if (output.fields || flow.model.density > 0 ||
        (refinement.strategy() == Strategy::adaptive && refinement.cycles() > 1))
      add_error_indicator(flow, parameters);

    const bool needs_vortices = looks_for_vortices(parameters, flow.model);
    if (output.fields || output.report || needs_vortices)
      samples.emplace(flow);
    if constexpr (dim == 2)
      if (needs_vortices)
        {
          add_stream_function(flow, *samples);
          vortices = find_vortices(flow, *samples);
        }
    if (lists_vortices(parameters, flow.model))
      for (Vortex &vortex : quantities.vortices.emplace(vortices))
        vortex.center = flow.domain.to_user(to_point<dim>(vortex.center));
  }

  template <int dim>
  Analysis<dim>::Analysis(const Flow<dim>                 &flow,
                          const Parameters                &parameters,
                          const std::vector<BoundaryLoad> &loads)
    : samples(flow)
  {
    quantities.boundaries = loads;
    add_error_indicator(flow, parameters);
    if constexpr (dim == 2)
      if (lists_vortices(parameters, flow.model))
        {
          add_stream_function(flow, *samples);
          quantities.vortices.emplace();
        }
  }

  template <int dim>
  void Analysis<dim>::add_error_indicator(const Flow<dim>  &flow,
                                          const Parameters &parameters)
  {
    const double typical =
      flow.solution.block(0).linfty_norm() * std::pow(flow.domain.size, dim / 2. - 1);
    const double unit =
      std::max(indicator_unit, typical > 0 ? std::exp2(std::ilogb(typical)) : 1);
    dealii::Vector<float> own =
      parameters.geometry.shape == Shape::box && !flow.domain.periodic ?
        kelly_indicator_in_box(flow, unit) :
        kelly_indicator(flow, unit);
    for (unsigned int i = 0; i < error_indicator.size(); ++i)
      own[i] = std::max(own[i], float(indicator_unit / unit) * error_indicator[i]);
    error_indicator.swap(own);
    indicator_unit = unit;
  }

  bool lists_vortices(const Parameters &parameters, const FlowModel &model)
  {
    return parameters.dimension() == 2 &&
           parameters.output.vortices.value_or(model.is_enclosed());
  }

  bool looks_for_vortices(const Parameters &parameters, const FlowModel &model)
  {
    return lists_vortices(parameters, model) ||
           (parameters.dimension() == 2 && parameters.output.picture);
  }

  template struct Analysis<2>;
  template struct Analysis<3>;
} // namespace Cavity
