#include <cavity/postprocess/error_bars.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    double distance(const Coordinates &a, const Coordinates &b)
    {
      return to_point<3>(a).distance(to_point<3>(b));
    }

    /// Turns the differences between two degrees into error bars.
    template <int dim>
    class Bars
    {
    public:
      Bars(const Flow<dim> &flow, const Companion<dim> &companion)
        : flow(flow)
        , other(companion.quantities)
        , difference(companion.difference)
        , scales(difference.scales)
        , least_share(companion.solver_error + 1e-13)
        , energy_share(
            difference.energy > 0 ? difference.energy / difference.flow_energy : 0)
      {
        // If the error falls like a power of the degree, it is a known multiple of the
        // difference. The power is 4 at the ends of a lid, and at least 2 at a re-entrant
        // corner.
        const double k = std::max(flow.space.degree, companion.flow.space.degree);
        const auto   factor_for = [&](const double power) {
          constexpr double safety = 1.25;
          const double     ratio  = std::pow(1 - 1 / k, power);
          return safety * (flow.space.degree == k ? ratio : 1) / (1 - ratio);
        };
        quick = factor_for(4);
        slow  = factor_for(2);

        // Where the viscosity jumps within a cell, the quadrature puts the jump between
        // two of its points. Both degrees may misplace it alike.
        double widest = 0;
        for (const auto &cell : flow.space.owned_cells())
          if (viscosity_contrast(flow.discrete.coefficients_on(cell)) > 2)
            widest =
              std::max(widest, CellVertices<dim>(flow.space.mapping, cell).diameter());
        least_share += Utilities::MPI::max(widest, world()) / (2 * k * flow.domain.width);
      }

      void add_to(std::vector<PointValue> &values, const bool holds_them)
      {
        std::vector<Coordinates> points;
        points.reserve(values.size());
        for (const PointValue &value : values)
          points.push_back(value.point);
        const std::vector<PointErrors> errors = at(points);
        for (std::size_t i = 0; i < values.size(); ++i)
          {
            values[i].velocity_error = errors[i].velocity;
            values[i].pressure_error = errors[i].pressure;
            if (!holds_them)
              continue;
            hold(errors[i].velocity, scales.velocity,
                 "the velocity at " + to_text(points[i], dim));
            hold(errors[i].pressure,
                 std::max(scales.pressure, std::abs(values[i].pressure)),
                 "the pressure at " + to_text(points[i], dim));
          }
      }

      void add_to(Vortex &vortex, const Vortex &strongest)
      {
        const PointErrors near = at({vortex.center})[0];
        const double radius = vortex.radius(), rotation = std::abs(vortex.vorticity) / 2;

        // If the other degree lacks the vortex, even its existence is in doubt.
        Vortex twin{{{vortex.center[0] + radius, vortex.center[1]}}, vortex.rim, 0, 0};
        for (const Vortex &candidate : *other.vortices)
          if (distance(candidate.center, vortex.center) <
              distance(twin.center, vortex.center))
            twin = candidate;

        const double shift =
          slow * distance(twin.center, vortex.center) + near.velocity / rotation;
        vortex.center_error = shift;
        vortex.vorticity_error =
          slow * std::abs(twin.vorticity - vortex.vorticity) + near.vorticity;
        vortex.stream_function_error =
          slow * std::abs(twin.stream_function - vortex.stream_function) +
          near.velocity * radius / 4;

        const std::string name = "the vortex at " + to_text(vortex.center, dim);
        hold(*vortex.stream_function_error, std::abs(strongest.strength()), name);
        if (&vortex == &strongest)
          hold(shift, flow.domain.width, name);
      }

      void add_to(std::vector<BoundaryLoad> &loads)
      {
        double force = 0, flux = 0;
        for (const BoundaryLoad &load : loads)
          {
            force = std::max(force,
                             load.has_velocity_jump ? 0 : to_point<3>(load.force).norm());
            flux  = std::max(flux, load.speed);
          }
        force = std::max(force, scales.pressure * std::pow(flow.domain.width, dim - 1));

        const auto &[lower, upper] = flow.domain.bounds.get_boundary_points();
        const double arm           = std::max((lower + flow.domain.origin).norm(),
                                              (upper + flow.domain.origin).norm());
        for (std::size_t i = 0; i < loads.size(); ++i)
          {
            BoundaryLoad       &load = loads[i];
            const BoundaryLoad &twin = other.boundaries[i];
            load.flux_error          = of_integral(load.flux - twin.flux, load.crossing) +
                              least_share * load.speed;
            hold(*load.flux_error, flux, "the flux through " + load.name);
            if (load.has_velocity_jump)
              continue;

            const double change = std::max(distance(load.force, twin.force),
                                           distance(load.torque, twin.torque) / arm);
            load.force_error    = of_integral(change, force);
            load.torque_error   = *load.force_error * arm;
            hold(*load.force_error, force, "the force on " + load.name);
          }
      }

      void add_to(Quantities &quantities)
      {
        hold(quick * difference.mean + least_share * scales.velocity, scales.velocity,
             "the velocity on average");
        add_to(quantities.probes, /*holds_them=*/true);
        for (Profile &profile : quantities.profiles)
          add_to(profile.values, /*holds_them=*/false);
        if (quantities.vortices)
          for (Vortex &vortex : *quantities.vortices)
            add_to(vortex, quantities.vortices->front());
        add_to(quantities.boundaries);

        const double rms = quantities.velocity_rms;
        quantities.velocity_rms_error =
          rms == 0 ? 0 : of_integral(difference.change_of_square / (2 * rms), rms);
        if (std::none_of(quantities.boundaries.begin(), quantities.boundaries.end(),
                         std::mem_fn(&BoundaryLoad::has_velocity_jump)))
          quantities.dissipation_error = of_integral(
            quantities.dissipation - other.dissipation, quantities.dissipation);
        quantities.accuracy = worst;
      }

    private:
      /// The slow error of a singular point spreads everywhere, in proportion to its
      /// energy. What that cannot explain of a difference falls quickly.
      std::vector<PointErrors> at(const std::vector<Coordinates> &points) const
      {
        std::vector<PointErrors> errors = difference.near(points);
        for (PointErrors &error : errors)
          for (const auto member :
               {&PointErrors::velocity, &PointErrors::pressure, &PointErrors::vorticity})
            {
              const double change = error.*member, scale = scales.*member;
              error.*member =
                quick * change +
                (slow - quick) * std::min(change, 10 * energy_share * scale) +
                (member == &PointErrors::velocity ? 1 : 20) * least_share * scale;
            }
        return errors;
      }

      /// An integral converges as the energy does, which keeps its bar from vanishing by
      /// accident.
      double of_integral(const double change, const double scale) const
      {
        return slow * (std::abs(change) + energy_share * scale) + 5 * least_share * scale;
      }

      void hold(const double bar, const double scale, const std::string &name)
      {
        if (scale > 0 && bar > worst.value * scale)
          worst = {bar / scale, name};
      }

      const Flow<dim>       &flow;
      const Quantities      &other;
      const Difference<dim> &difference;
      const PointErrors     &scales;

      /// The relative error that no difference shows, and that of the energy.
      double       least_share;
      const double energy_share;

      /// The error over the difference, in the best case that is allowed for and in the
      /// worst.
      double   quick = 1, slow = 1;
      Accuracy worst;
    };
  } // namespace

  template <int dim>
  void add_error_bars(const Flow<dim>      &flow,
                      const Companion<dim> &companion,
                      Quantities           &quantities)
  {
    Bars<dim>(flow, companion).add_to(quantities);
  }

  CAVITY_INSTANTIATE(add_error_bars);
} // namespace Cavity
