#include <cavity/base/parallel.h>
#include <cavity/mesh/point_location.h>
#include <cavity/postprocess/probes.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// The components of the velocity or of the pressure.
    template <int dim>
    Coordinates evaluate_at(const FieldSpace<dim>   &unknowns,
                            const DistributedVector &field,
                            const Location<dim>     &location)
    {
      const FiniteElement<dim> &element = unknowns.dof_handler.get_fe();
      Vector<double>            dofs(element.n_dofs_per_cell());
      unknowns.on(location.cell)->get_dof_values(field, dofs);

      Coordinates components{};
      for (unsigned int i = 0; i < dofs.size(); ++i)
        components[element.system_to_component_index(i).first] +=
          dofs[i] * element.shape_value(i, location.reference);
      return components;
    }

    template <int dim>
    std::vector<ProfileLine> centre_lines(const Domain<dim> &domain)
    {
      const std::array<std::string, 3> names{{"horizontal", "vertical", "depth"}};
      const Coordinates                centre = domain.to_user(domain.bounds.center());

      std::vector<ProfileLine> lines;
      for (unsigned int d = 0; d < dim; ++d)
        {
          lines.push_back({names.at(d), centre, centre});
          lines.back().from[d] = domain.bounds.lower_bound(d) + domain.origin[d];
          lines.back().to[d]   = domain.bounds.upper_bound(d) + domain.origin[d];
        }
      return lines;
    }
  } // namespace

  template <int dim>
  std::vector<PointValue> values_at(const Flow<dim>                &flow,
                                    const std::vector<Coordinates> &points)
  {
    const auto found = locate(points, flow.domain, flow.space.mesh(), flow.space.mapping);

    // A point between ranks takes the mean of those that hold it best.
    std::vector<double> least_miss(points.size());
    for (std::size_t i = 0; i < points.size(); ++i)
      least_miss[i] = found[i] ? found[i]->miss : std::numeric_limits<double>::max();
    Utilities::MPI::min(least_miss, world(), least_miss);

    // For each point: the velocity, the pressure, and the number of those ranks.
    std::vector<double> sums(5 * points.size());
    for (std::size_t i = 0; i < points.size(); ++i)
      if (found[i] && found[i]->miss == least_miss[i])
        {
          const Coordinates u =
            evaluate_at(flow.space.velocity, flow.solution.block(0), *found[i]);
          const double p =
            evaluate_at(flow.space.pressure, flow.solution.block(1), *found[i])[0];
          std::copy_n(std::array{u[0], u[1], u[2], p, 1.}.begin(), 5, &sums[5 * i]);
        }
    Utilities::MPI::sum(sums, world(), sums);

    std::vector<PointValue> values;
    for (std::size_t i = 0; i < points.size(); ++i)
      if (const double *const at = &sums[5 * i], n = at[4]; n > 0)
        values.push_back({points[i],
                          {{at[0] / n, at[1] / n, at[2] / n}},
                          at[3] / n + flow.model.known_pressure(to_point<dim>(points[i]) -
                                                                flow.domain.origin)});
    return values;
  }

  template <int dim>
  std::vector<Profile> profiles_of(const Flow<dim> &flow, const OutputParameters &output)
  {
    std::vector<Profile> profiles;
    for (const ProfileLine &line : output.profiles.value_or(centre_lines(flow.domain)))
      profiles.push_back(
        {line.name.empty() ? std::to_string(profiles.size() + 1) : line.name,
         values_at(flow, line.points(output.profile_points))});
    return profiles;
  }

  CAVITY_INSTANTIATE(values_at);
  CAVITY_INSTANTIATE(profiles_of);
} // namespace Cavity
