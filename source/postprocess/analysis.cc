#include <cavity/base/errors.h>
#include <cavity/mesh/point_location.h>
#include <cavity/model/validation.h>
#include <cavity/postprocess/analysis.h>
#include <cavity/postprocess/error_indicator.h>
#include <cavity/postprocess/measurements.h>
#include <cavity/postprocess/vortices.h>

namespace Cavity
{
  template <int dim>
  Analysis<dim>::Analysis(const Flow<dim> &flow, const PostprocessSettings &settings)
  {

    integrate_over_cells(flow, quantities);
    quantities.errors =
      integrate_errors(flow, settings.exact_solution, quantities.volume.value);
    quantities.boundaries = boundary_loads(flow, settings.solves_weak_form);
    mark_singular_boundaries(flow, quantities.boundaries);
    quantities.profiles = profiles_of(flow, settings);
    quantities.probes   = values_at(flow, settings.probes);
    for (const GivenPoints &given : settings.compared)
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
          1e3 * settings.solver_tolerance * flow.discrete.typical_viscosity *
          std::max(flow.solution.block(0).linfty_norm(), flow.late_speed) /
          flow.domain.width;
        add_wall_curves(flow, faces, noise, quantities);
      }

    // A finer mesh follows a curved wall more closely than the one that was validated.
    for (std::size_t i = 0; i < settings.probes.size(); ++i)
      if (i == quantities.probes.size() ||
          quantities.probes[i].point != settings.probes[i])
        settings.reject("Output/Probes", "the point " + to_text(settings.probes[i], dim) +
                                           " is outside the domain");

    if (settings.needs_error_indicator)
      add_error_indicator(flow, settings);

    const bool needs_vortices =
      lists_vortices(settings, flow) || (dim == 2 && settings.needs_streamlines);
    if (settings.needs_samples || needs_vortices)
      samples.emplace(flow);
    if constexpr (dim == 2)
      if (needs_vortices)
        {
          add_stream_function(flow, *samples);
          vortices = find_vortices(flow, *samples);
        }
    if (lists_vortices(settings, flow))
      for (Vortex &vortex : quantities.vortices.emplace(vortices))
        vortex.center = flow.domain.to_user(to_point<dim>(vortex.center));
  }

  template <int dim>
  Analysis<dim>::Analysis(const Flow<dim>                 &flow,
                          const PostprocessSettings       &settings,
                          const std::vector<BoundaryLoad> &loads)
    : samples(flow)
  {
    quantities.boundaries = loads;
    add_error_indicator(flow, settings);
    if constexpr (dim == 2)
      if (lists_vortices(settings, flow))
        {
          add_stream_function(flow, *samples);
          quantities.vortices.emplace();
        }
  }

  template <int dim>
  void Analysis<dim>::add_error_indicator(const Flow<dim>           &flow,
                                          const PostprocessSettings &settings)
  {
    const double typical =
      flow.solution.block(0).linfty_norm() * std::pow(flow.domain.size, dim / 2. - 1);
    const double unit =
      std::max(indicator_unit, typical > 0 ? std::exp2(std::ilogb(typical)) : 1);
    dealii::Vector<float> own = settings.is_box && !flow.domain.periodic ?
                                  kelly_indicator_in_box(flow, unit) :
                                  kelly_indicator(flow, unit);
    for (unsigned int i = 0; i < error_indicator.size(); ++i)
      own[i] = std::max(own[i], float(indicator_unit / unit) * error_indicator[i]);
    error_indicator.swap(own);
    indicator_unit = unit;
  }

  template <int dim>
  bool lists_vortices(const PostprocessSettings &settings, const Flow<dim> &flow)
  {
    return dim == 2 && settings.lists_vortices.value_or(flow.model.is_enclosed());
  }

  template <int dim>
  void check_postprocessing(const PostprocessSettings &settings,
                            const Domain<dim>         &domain,
                            const double               time)
  {
    check_formulas(domain, settings.exact_solution.velocity, time);
    check_formulas(domain, {settings.exact_solution.pressure.value_or(Expression())},
                   time);

    const auto found =
      locate(settings.probes, domain, domain.sampling_mesh(), domain.mapping());
    for (std::size_t i = 0; i < found.size(); ++i)
      if (!found[i])
        settings.reject("Output/Probes", "the point " + to_text(settings.probes[i], dim) +
                                           " is outside the domain");

    for (const ProfileLine &line : settings.profiles.value_or(std::vector<ProfileLine>()))
      {
        const auto on_line = locate(line.points(settings.profile_points), domain,
                                    domain.sampling_mesh(), domain.mapping());
        if (std::none_of(on_line.begin(), on_line.end(),
                         [](const auto &location) { return location.has_value(); }))
          settings.reject("Output/Profiles", "the line from " + to_text(line.from, dim) +
                                               " to " + to_text(line.to, dim) +
                                               " is outside the domain");
      }
  }

  CAVITY_INSTANTIATE(check_postprocessing);

  template struct Analysis<2>;
  template struct Analysis<3>;
} // namespace Cavity
