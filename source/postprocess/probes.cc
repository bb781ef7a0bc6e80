#include <cavity/base/parallel.h>
#include <cavity/mesh/point_location.h>
#include <cavity/postprocess/probes.h>

namespace Cavity
{
  namespace
  {
    /// The components of the velocity or of the pressure.
    template <int dim>
    Coordinates evaluate_at(const Unknowns<dim>     &unknowns,
                            const DistributedVector &field,
                            const Location<dim>     &location)
    {
      const FiniteElement<dim> &element = unknowns.dofs.get_fe();
      Vector<double>            dofs(element.n_dofs_per_cell());
      unknowns.on(location.cell)->get_dof_values(field, dofs);

      Coordinates components{};
      for (unsigned int i = 0; i < dofs.size(); ++i)
        components[element.system_to_component_index(i).first] +=
          dofs[i] * element.shape_value(i, location.reference);
      return components;
    }

    template <int dim>
    std::vector<ProfileLine> centre_lines(const BoundingBox<dim> &bounds)
    {
      const std::array<std::string, 3> names{{"horizontal", "vertical", "depth"}};
      const Coordinates                centre = to_coordinates(bounds.center());

      std::vector<ProfileLine> lines;
      for (unsigned int d = 0; d < dim; ++d)
        {
          lines.push_back({names.at(d), centre, centre});
          lines.back().from[d] = bounds.lower_bound(d);
          lines.back().to[d]   = bounds.upper_bound(d);
        }
      return lines;
    }
  } // namespace

  template <int dim>
  std::vector<PointValue> values_at(const Flow<dim>                &flow,
                                    const std::vector<Coordinates> &points)
  {
    const auto found =
      locate(points, flow.space.mesh(), flow.space.mapping, flow.domain.is_curved);

    // A point between ranks is evaluated by the one that holds it best, the lowest in a
    // tie.
    struct Claim
    {
      double miss;
      int    rank;
    };

    constexpr double   nowhere = std::numeric_limits<double>::max();
    std::vector<Claim> claims;
    claims.reserve(found.size());
    for (const auto &location : found)
      claims.push_back({location ? location->miss : nowhere, int(this_rank())});
    MPI_Allreduce(MPI_IN_PLACE, claims.data(), int(claims.size()), MPI_DOUBLE_INT,
                  MPI_MINLOC, world());

    std::vector<double> numbers(4 * points.size());
    for (std::size_t i = 0; i < points.size(); ++i)
      if (found[i] && claims[i].rank == int(this_rank()))
        {
          const Coordinates u =
            evaluate_at(flow.space.velocity, flow.solution.block(0), *found[i]);
          std::copy(u.begin(), u.end(), &numbers[4 * i]);
          numbers[4 * i + 3] =
            evaluate_at(flow.space.pressure, flow.solution.block(1), *found[i])[0];
        }
    Utilities::MPI::sum(numbers, world(), numbers);

    std::vector<PointValue> values;
    for (std::size_t i = 0; i < points.size(); ++i)
      if (const double *const at = &numbers[4 * i]; claims[i].miss != nowhere)
        values.push_back({points[i], {{at[0], at[1], at[2]}}, at[3]});
    return values;
  }

  template <int dim>
  std::vector<Profile> profiles_of(const Flow<dim> &flow, const OutputParameters &output)
  {
    std::vector<Profile> profiles;
    for (const ProfileLine &line :
         output.profiles.value_or(centre_lines(flow.domain.bounds)))
      profiles.push_back(
        {line.name.empty() ? std::to_string(profiles.size() + 1) : line.name,
         values_at(flow, line.points(output.profile_points))});
    return profiles;
  }

  template std::vector<PointValue> values_at(const Flow<2> &,
                                             const std::vector<Coordinates> &);
  template std::vector<PointValue> values_at(const Flow<3> &,
                                             const std::vector<Coordinates> &);
  template std::vector<Profile>    profiles_of(const Flow<2> &, const OutputParameters &);
  template std::vector<Profile>    profiles_of(const Flow<3> &, const OutputParameters &);
} // namespace Cavity
