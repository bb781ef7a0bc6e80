#include <cavity/accuracy/error_bars.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    double distance(const Coordinates &a, const Coordinates &b)
    {
      return to_point<3>(a).distance(to_point<3>(b));
    }

    /// What the deviations of the mesh from the true walls may change.
    struct GeometryErrors
    {
      double velocity = 0, volume = 0;
    };

    /// A wall that is out of place changes the velocity by that distance times the
    /// gradient there.
    template <int dim>
    GeometryErrors errors_of_geometry(const Flow<dim> &flow)
    {
      const WallDeviations deviations =
        flow.domain.wall_deviations.value_or(WallDeviations());
      std::map<types::boundary_id, double> areas, slopes;
      const auto add_face = [&](const auto & /*cell*/, const auto face, const auto id,
                                const FlowValues<dim> &values) {
        for (const unsigned int q : values.points())
          {
            const double dA = values.geometry.normal_dA(face, q).norm();
            areas[id] += dA;
            slopes[id] += values.velocity[q].gradient.norm() * dA;
          }
      };
      if (!deviations.empty())
        for_each_wall_face(flow, QGauss<dim - 1>(2), add_face);

      GeometryErrors errors;
      for (const auto &[id, deviation] : deviations)
        {
          const double area = Utilities::MPI::sum(areas[id], world());
          errors.velocity   = std::max(
              errors.velocity, deviation * Utilities::MPI::sum(slopes[id], world()) / area);
          errors.volume += deviation * area;
        }
      return errors;
    }

    /// The relative errors that both degrees share, so that no difference shows them.
    struct Unseen
    {
      /// The solvers' and the geometry's, and that of misplaced jumps.
      double floor = 0, blur = 0;

      double volume = 0;
    };

    /// Turns the differences between two degrees into error bars.
    template <int dim>
    class Bars
    {
    public:
      Bars(const Flow<dim> &flow, const Companion<dim> &companion, const Unseen &shared)
        : flow(flow)
        , companion(companion)
        , other(companion.analysis.quantities)
        , difference(companion.difference)
        , scales(difference.scales)
        , factor(difference.factor)
        , shared(shared)
        , energy_share(
            difference.energy > 0 ? difference.energy / difference.flow_energy : 0)
      {
      }

      std::vector<HeldResult> add_to(Analysis<dim> &analysis)
      {
        Quantities &quantities = analysis.quantities;
        add_wall_bars(flow, companion, at_point({}), analysis);
        add_to(quantities.probes, /*holds_pressure=*/true);
        for (Profile &profile : quantities.profiles)
          add_to(profile.values, /*holds_pressure=*/false);
        for (Profile &points : quantities.compared)
          add_to(points.values, /*holds_pressure=*/false);
        if (quantities.vortices)
          add_to(*quantities.vortices, quantities.boundaries);
        add_to(quantities.boundaries);

        auto &[rms, rms_error] = quantities.velocity_rms;
        rms_error              = of_integral(rms - other.velocity_rms.value,
                                             std::max(rms, difference.typical_speed));
        hold(*rms_error, scales.velocity, "the mean speed");

        auto &[volume, volume_error] = quantities.volume;
        volume_error =
          factor * std::abs(volume - other.volume.value) + shared.volume + 1e-13 * volume;
        quantities.kinetic_energy.error =
          flow.model.density * rms * (volume * *rms_error + rms * *volume_error / 2);

        auto &[dissipation, dissipation_error] = quantities.dissipation;
        const double power = std::max(dissipation, difference.flow_energy);
        if (!difference.has_jumps)
          {
            dissipation_error = of_integral(dissipation - other.dissipation.value, power);
            hold(*dissipation_error, power, "the dissipation");
          }
        quantities.accuracy = accuracy;
        return held;
      }

    private:
      void add_to(std::vector<PointValue> &values, const bool holds_pressure)
      {
        std::vector<Coordinates> points;
        points.reserve(values.size());
        for (const PointValue &value : values)
          points.push_back(value.point);
        const auto seen = difference.errors_at(points);
        for (std::size_t i = 0; i < values.size(); ++i)
          if (seen[i])
            {
              const PointErrors errors = at_point(*seen[i]);
              values[i].velocity.error = errors.velocity;
              values[i].pressure.error = errors.pressure;
              hold(errors, &PointErrors::velocity, scales.velocity, points[i],
                   "the velocity");

              // The atmosphere and the weight of the fluid must not inflate the scale.
              const double own =
                values[i].pressure.value -
                flow.model.known_pressure(to_point<dim>(points[i]) - flow.domain.origin);
              if (holds_pressure)
                hold(errors, &PointErrors::pressure,
                     std::max(scales.pressure, std::abs(own)), points[i], "the pressure");
            }
      }

      void add_to(std::vector<Vortex> &vortices, const std::vector<BoundaryLoad> &loads)
      {
        double flux =
          std::max(least_flux(), vortices.empty() ? 0 : std::abs(vortices[0].strength()));
        for (const BoundaryLoad &load : loads)
          flux = std::max(flux, load.crossing);

        for (Vortex &vortex : vortices)
          {
            const Coordinates &center = vortex.center;
            const double       radius = vortex.radius(),
                         rotation     = std::abs(vortex.vorticity) / 2;

            // If the other degree lacks the vortex, even its existence is in doubt.
            Vortex twin{{{center[0] + radius, center[1]}}, vortex.rim, 0, 0};
            for (const Vortex &candidate : *other.vortices)
              if (distance(candidate.center, center) < distance(twin.center, center))
                twin = candidate;

            PointErrors near =
              at_point(difference.errors_at({center})[0].value_or(scales));
            vortex.stream_function_error =
              factor * std::abs(twin.stream_function - vortex.stream_function) +
              near.velocity * radius / 4;
            near.velocity =
              std::max(near.velocity, factor * rotation * distance(twin.center, center));
            near.vorticity = std::max(
              near.vorticity, factor * std::abs(twin.vorticity - vortex.vorticity));
            vortex.center_error    = near.velocity / rotation;
            vortex.vorticity_error = near.vorticity;

            // A weak vortex needs less of the accuracy, in proportion.
            const double weakness = flux / std::abs(vortex.strength());
            hold(*vortex.stream_function_error, flux,
                 "the vortex at " + to_text(center, dim));
            hold(near, &PointErrors::velocity, weakness * rotation * flow.domain.width,
                 center, "the vortex");
            hold(near, &PointErrors::vorticity,
                 weakness * std::max(2 * rotation, scales.vorticity), center,
                 "the vorticity");
          }
      }

      void add_to(std::vector<BoundaryLoad> &loads)
      {
        double force = scales.pressure * std::pow(flow.domain.width, dim - 1),
               flux  = least_flux();
        for (const BoundaryLoad &load : loads)
          {
            force = std::max(
              force, load.has_velocity_jump ? 0 : to_point<3>(load.force.value).norm());
            flux = std::max(flux, load.speed);
          }

        const auto &[lower, upper] = flow.domain.bounds.get_boundary_points();
        const double arm           = std::max((lower + flow.domain.origin).norm(),
                                              (upper + flow.domain.origin).norm());
        for (std::size_t i = 0; i < loads.size(); ++i)
          {
            BoundaryLoad       &load = loads[i];
            const BoundaryLoad &twin = other.boundaries[i];
            const bool is_exact = flow.model.boundaries.at(load.id).flow_rate.has_value();
            load.flux.error     = of_integral(load.flux.value - twin.flux.value,
                                          is_exact ? 0 : load.crossing) +
                              shared.floor * load.speed;
            hold(*load.flux.error, flux, "the flux through " + load.title);
            if (load.has_velocity_jump)
              continue;

            const double change =
              std::max(distance(load.force.value, twin.force.value),
                       distance(load.torque.value, twin.torque.value) / arm);
            const bool is_slow = difference.has_singular_rim(load.id);
            load.force.error   = of_integral((is_slow ? 2 : 1) * change, force);
            load.torque.error  = *load.force.error * arm;
            if (!is_slow)
              hold(*load.force.error, force, "the force on " + load.title).wall = load.id;
          }
      }

      double least_flux() const
      {
        return 0.1 * difference.typical_speed * std::pow(flow.domain.width, dim - 1);
      }

      /// The relative error that both degrees share, for a result of this @p sensitivity.
      double unseen(const double sensitivity) const
      {
        return sensitivity * shared.floor + std::min(sensitivity, 2.) * shared.blur;
      }

      PointErrors at_point(const PointErrors &seen) const
      {
        return {seen.velocity + unseen(1) * scales.velocity,
                seen.pressure + unseen(for_stresses) * scales.pressure,
                seen.vorticity + unseen(for_stresses) * scales.vorticity};
      }

      /// An integral converges as the energy does, which keeps its bar from vanishing by
      /// accident.
      double of_integral(const double change, const double scale) const
      {
        return factor * (std::abs(change) + energy_share * scale) +
               unseen(for_integrals) * scale;
      }

      HeldResult &hold(const double bar, const double scale, const std::string &name)
      {
        const double share = scale > 0 ? bar / scale : 0;
        if (share > accuracy.value)
          {
            accuracy.value      = share;
            accuracy.limited_by = name;
          }
        return held.emplace_back(HeldResult{share, scale});
      }

      void hold(const PointErrors &bars,
                double PointErrors::*const field,
                const double               scale,
                const Coordinates         &point,
                const std::string         &name)
      {
        HeldResult &result =
          hold(bars.*field, scale, name + " at " + to_text(point, dim));
        result.point = point;
        result.field = field;
      }

      /// How much more than the velocity these suffer from an error that no difference
      /// shows.
      static constexpr double for_integrals = 5, for_stresses = 20;

      const Flow<dim>       &flow;
      const Companion<dim>  &companion;
      const Quantities      &other;
      const Difference<dim> &difference;
      const PointErrors     &scales;
      const double           factor;
      const Unseen           shared;

      /// The relative error of the energy.
      const double energy_share;

      Accuracy                accuracy;
      std::vector<HeldResult> held;
    };
  } // namespace

  template <int dim>
  std::vector<HeldResult> add_error_bars(const Flow<dim>      &flow,
                                         const Companion<dim> &companion,
                                         Analysis<dim>        &analysis)
  {
    const GeometryErrors geometry = errors_of_geometry(flow);
    const double         speed    = companion.difference.scales.velocity;
    const double         of_walls = speed > 0 ? geometry.velocity / speed : 0;
    const double         of_solver =
      speed > 0 ? companion.solver_error * companion.difference.largest_speed / speed : 0;
    const double floor = of_walls + of_solver + 1e-13;

    // The three kinds of error need different remedies, so we add one after the other.
    const auto bars_with = [&](const Unseen &shared) {
      return Bars<dim>(flow, companion, shared).add_to(analysis);
    };
    std::vector<HeldResult>       seen       = bars_with({});
    const std::vector<HeldResult> with_floor = bars_with({floor}),
                                  whole      = bars_with(
                                         {floor, companion.difference.blur, geometry.volume});

    Accuracy &accuracy = *analysis.quantities.accuracy;
    for (std::size_t i = 0; i < seen.size(); ++i)
      {
        accuracy.floor   = std::max(accuracy.floor, with_floor[i].bar - seen[i].bar);
        accuracy.of_blur = std::max(accuracy.of_blur, whole[i].bar - with_floor[i].bar);
      }
    accuracy.worst_corner      = companion.difference.worst_corner;
    accuracy.includes_geometry = flow.domain.wall_deviations.has_value();
    accuracy.cause_of_floor =
      of_walls > of_solver ?
        "the error of the script's curved walls. Mesh them more finely" :
        "the error that the solver and rounding leave. Lower Solver/Tolerance";
    return seen;
  }

  CAVITY_INSTANTIATE(add_error_bars);
} // namespace Cavity
