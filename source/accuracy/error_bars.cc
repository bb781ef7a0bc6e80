#include <cavity/accuracy/error_bars.h>
#include <cavity/accuracy/wall_bars.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    double distance(const Coordinates &a, const Coordinates &b)
    {
      return to_point<3>(a).distance(to_point<3>(b));
    }

    /// The bar of a result, and what an accuracy compares it with.
    struct ScaledBar
    {
      Bar    bar;
      double scale = 0;

      /// For a result at a point: the field whose error there moves it, and how large an
      /// error of that field moves it by one.
      double FieldSizes::*field          = nullptr;
      double              field_per_unit = 1;
    };

    /// The bar of each kind of result, as a sum of ErrorTerms. All ranks call each
    /// function.
    template <int dim>
    class ResultBars
    {
    public:
      ResultBars(const MeasuredFlow<dim> &first,
                 const MeasuredFlow<dim> &second,
                 const Difference<dim>   &difference,
                 const ErrorTerms<dim>   &terms)
        : walls(first, second, terms)
        , flow(first.flow)
        , own(first.derived)
        , other(second.derived)
        , other_results(second.measurements.results)
        , difference(difference)
        , terms(terms)
      {
        // One search of the mesh serves all points.
        std::vector<Coordinates> points;
        for (const Result &result : first.measurements.results.numbers)
          if (result.subject.point && result.component.value_or(0) == 0)
            points.push_back(*result.subject.point);
        const auto errors = difference.errors_at(points);
        for (std::size_t i = 0; i < points.size(); ++i)
          errors_at[points[i]] = errors[i];
      }

      /// The bar of a @p result, if its kind has one and it converges. What the
      /// difference shows of its convergence is also noted in the result.
      std::optional<ScaledBar> of(Result &result) const
      {
        using Kind          = Result::Kind;
        const std::size_t i = result.subject.index;
        switch (result.kind)
          {
            case Kind::plain:
            case Kind::exact_error:
              break;
            case Kind::integral:
              return of_integral(result);
            case Kind::gradient_integral:
              return of_gradient_integral(result);
            case Kind::velocity:
            case Kind::pressure:
              return at_point(result);
            case Kind::dissipation: // A rigid rotation has none, and yet needs a scale.
              result.scale = difference.flow_energy;
              return of_gradient_integral(result);
            case Kind::mean_speed:
              return {{of_mean_speed(), difference.scales.velocity}};
            case Kind::kinetic_energy:
              return {{of_kinetic_energy()}};
            case Kind::volume:
              return {{of_volume()}};
            case Kind::area:
              return {{terms.of_area(change_of(result), own.boundaries[i])}};
            case Kind::flux:
              return of_flux(i);
            case Kind::force:
            case Kind::torque:
              return of_force_or_torque(result);
            case Kind::mean_pressure:
              return {{walls.of_mean_pressure(own.boundaries[i])}};
            case Kind::mean_shear_stress:
              return {{walls.of_mean_shear_stress(own.boundaries[i])}};
            case Kind::max_shear_stress:
              return {{walls.of_max_shear_stress(own.boundaries[i])}};
            case Kind::vortex_stream_function:
            case Kind::vortex_center:
            case Kind::vortex_vorticity:
              return of_vortex(result);
            case Kind::separation_point:
              return {{walls.of_separation_point(own.walls.separation_points[i])}};
          }
        return {};
      }

      const WallBars<dim> walls;

    private:
      /// How the second degree changes a @p result. If that lacks it, all of it is in
      /// doubt.
      double change_of(const Result &result) const
      {
        for (const Result &candidate : other_results.numbers)
          if (candidate.path == result.path && candidate.component == result.component)
            return result.value - candidate.value;
        return result.value;
      }

      /// An integral is compared with its own size, or with a larger scale that it brings
      /// along.
      ScaledBar of_integral(const Result &result) const
      {
        const double scale = std::max(result.scale, std::abs(result.value));
        return {terms.of_integral(change_of(result), scale), scale};
      }

      /// At a jump of a wall's velocity the gradient is like 1 / r, so its square has no
      /// integral. The difference cannot tell a jump from smooth data that are too steep
      /// for the mesh. So only one where two boundaries meet, which the conditions show,
      /// is sure.
      std::optional<ScaledBar> of_gradient_integral(Result &result) const
      {
        if (!difference.has_jumps)
          return of_integral(result);
        result.converges    = false;
        result.is_unbounded = std::any_of(own.boundaries.begin(), own.boundaries.end(),
                                          std::mem_fn(&BoundaryLoad::has_velocity_jump));
        return {};
      }

      /// The velocity or the pressure. At a singular point neither has a bar.
      std::optional<ScaledBar> at_point(const Result &result) const
      {
        const std::optional<FieldSizes> &errors =
          errors_at.at(result.subject.point.value());
        if (!errors)
          return {};
        const PointBars bars = terms.at_point(*errors);
        if (result.kind == Result::Kind::velocity)
          return {{bars.velocity, difference.scales.velocity, &FieldSizes::velocity}};
        return {{bars.pressure, difference.scales.pressure, &FieldSizes::pressure}};
      }

      /// The root of an integral has no larger relative error than that integral.
      Bar of_mean_speed() const
      {
        const double speed = own.integrals.velocity_rms;
        return terms.of_integral(speed - other.integrals.velocity_rms,
                                 std::max(speed, difference.typical_speed));
      }

      Bar of_volume() const
      {
        return terms.of_volume(own.integrals.volume - other.integrals.volume,
                               own.integrals.volume, own.boundaries);
      }

      /// The differential of density * volume * speed^2 / 2.
      Bar of_kinetic_energy() const
      {
        const double speed = own.integrals.velocity_rms;
        return (of_mean_speed() * own.integrals.volume + of_volume() * (speed / 2)) *
               (flow.model.density * speed);
      }

      /// The scale of fluxes where nothing else gives one: a tenth of what the mean speed
      /// would carry through a section of the domain.
      double least_flux() const
      {
        return 0.1 * difference.typical_speed * std::pow(flow.domain.width, dim - 1);
      }

      /// A given flow rate is exact on every mesh. Any flux has the error of the solver
      /// and of the wall's shape, in proportion to the speed along the boundary.
      ScaledBar of_flux(const std::size_t i) const
      {
        const BoundaryLoad &load = own.boundaries[i];
        const bool is_exact = flow.model.boundaries.at(load.id).flow_rate.has_value();
        double     scale    = least_flux();
        for (const BoundaryLoad &any : own.boundaries)
          scale = std::max(scale, any.speed);
        return {terms.of_integral(load.flux - other.boundaries[i].flux,
                                  is_exact ? 0 : load.crossing) +
                  Bar{0, terms.floor() * load.speed},
                scale};
      }

      /// The forces on a boundary share one bar, and its torques have that times the
      /// longest lever. Next to a singular junction they converge at half the order, as a
      /// mean stress does in WallBars. That is too slow to wait for, so such a force is
      /// no goal.
      ScaledBar of_force_or_torque(Result &result) const
      {
        const BoundaryLoad &load   = own.boundaries[result.subject.index],
                           &second = other.boundaries[result.subject.index];
        const auto &[lower, upper] = flow.domain.bounds.get_boundary_points();
        const double lever         = std::max((lower + flow.domain.origin).norm(),
                                              (upper + flow.domain.origin).norm());
        const double scale =
          std::max(largest_force(own.boundaries),
                   difference.scales.pressure * std::pow(flow.domain.width, dim - 1));

        double change = std::max(distance(load.force, second.force),
                                 distance(load.torque, second.torque) / lever);
        if (difference.has_singular_junction(load.id))
          {
            change *= 2;
            result.goal.clear();
          }
        const double arm = result.kind == Result::Kind::torque ? lever : 1;
        return {terms.of_integral(change, scale) * arm, scale * arm};
      }

      /// The same @p vortex in the second flow. If that has none within its radius, even
      /// its existence is in doubt, and one without strength stands in at that distance.
      Vortex counterpart_of(const Vortex &vortex) const
      {
        const Coordinates &center = vortex.center;
        Vortex             nearest{
          {{center[0] + vortex.radius(), center[1]}}, vortex.separatrix, 0, 0};
        for (const Vortex &candidate : other.vortices)
          if (distance(candidate.center, center) < distance(nearest.center, center))
            nearest = candidate;
        return nearest;
      }

      /**
       * Near its centre a vortex turns like a rigid body, with u = rotation * r. So an
       * error of the velocity moves the centre by error / rotation. It changes the stream
       * function by its flux across the radius, of which we count a quarter, since its
       * sign varies. Each bar also covers what the second degree has changed.
       *
       * The scale of the stream function is the largest flux in the flow. A vortex that
       * is weaker than that needs less of the accuracy in its other results, in
       * proportion.
       */
      ScaledBar of_vortex(const Result &result) const
      {
        const Vortex &vortex = own.vortices[result.subject.index],
                     second  = counterpart_of(vortex);
        const PointBars bars =
          terms.at_point(errors_at.at(*result.subject.point).value_or(difference.scales));

        double flux = std::max(least_flux(), std::abs(own.vortices[0].strength()));
        for (const BoundaryLoad &load : own.boundaries)
          flux = std::max(flux, load.crossing);
        if (result.kind == Result::Kind::vortex_stream_function)
          return {terms.of_change(second.stream_function - vortex.stream_function) +
                    bars.velocity * (vortex.radius() / 4),
                  flux};

        const double weakness = flux / std::abs(vortex.strength()),
                     rotation = std::abs(vortex.vorticity) / 2;
        if (result.kind == Result::Kind::vortex_center)
          return {
            (bars.velocity * (1 / rotation))
              .at_least(terms.of_change(distance(second.center, vortex.center)).total()),
            weakness * flow.domain.width, &FieldSizes::velocity, rotation};
        return {bars.vorticity.at_least(
                  terms.of_change(second.vorticity - vortex.vorticity).total()),
                weakness * std::max(2 * rotation, difference.scales.vorticity),
                &FieldSizes::vorticity};
      }

      const Flow<dim> &flow;

      /// The data of the first flow and of the second.
      const DerivedData<dim> &own, &other;
      const Results          &other_results;
      const Difference<dim>  &difference;
      const ErrorTerms<dim>  &terms;

      /// What the difference shows at the point of each result that has one.
      std::map<Coordinates, std::optional<FieldSizes>> errors_at;
    };

    /// Collects the goals, and the accuracy that they have together.
    struct GoalList
    {
      /// The accuracy is the largest bar over its scale, and its terms are likewise the
      /// largest of any goal. The plan gets the difference alone, since its cells can
      /// reduce nothing else quickly. The @p name is for messages.
      Goal &add(const std::string                &name,
                const ScaledBar                  &scaled,
                const std::optional<Coordinates> &point)
      {
        const Bar relative = scaled.scale > 0 ? scaled.bar * (1 / scaled.scale) : Bar();
        if (relative.total() > accuracy.value)
          {
            accuracy.value      = relative.total();
            accuracy.limited_by = name;
          }
        accuracy.floor         = std::max(accuracy.floor, relative.floor);
        accuracy.of_data_jumps = std::max(accuracy.of_data_jumps, relative.data_jumps);
        return goals.emplace_back(
          Goal{relative.difference, scaled.scale * scaled.field_per_unit,
               scaled.field != nullptr ? point : std::nullopt, scaled.field});
      }

      Accuracy          accuracy;
      std::vector<Goal> goals;
    };

    /// Tell the reader of the table why a @p result has turned out to have no bar.
    void explain_missing_bar(const Result      &result,
                             const unsigned int dimension,
                             Results           &results)
    {
      if (result.kind == Result::Kind::pressure)
        results.table(result.subject.table)
          .remarks.push_back("The pressure at " +
                             to_text(*result.subject.point, dimension) +
                             " does not converge: the flow is singular there.");
      else if (!result.converges && !result.is_unbounded)
        results.table(result.subject.table)
          .remarks.push_back(
            "The " + result.heading +
            " has no bar: a given velocity jumps, or is too steep for this mesh.");
    }

    /// Give each of the @p results the bar of its kind.
    template <int dim>
    void add_to_results(Results                         &results,
                        const ResultBars<dim>           &bars,
                        const std::vector<BoundaryLoad> &boundaries,
                        GoalList                        &list)
    {
      for (Result &result : results.numbers)
        {
          if (!result.converges || result.is_unbounded)
            continue;
          std::optional<ScaledBar> scaled = bars.of(result);
          if (!scaled)
            {
              explain_missing_bar(result, dim, results);
              continue;
            }

          result.error = scaled->bar.total();
          result.scale = scaled->scale = std::max(scaled->scale, result.scale);

          // The plan must know which wall a force acts on, to refine where that meets
          // another.
          if (result.goal.empty())
            continue;
          Goal &goal = list.add(result.goal, *scaled, result.subject.point);
          if (result.kind == Result::Kind::force)
            goal.wall = boundaries[result.subject.index].id;
        }
    }

    /// The same for the @p values along a curve. Only their velocities are goals, since a
    /// line often runs into a corner, where the pressure converges slowly.
    template <int dim>
    void add_to_curve(std::vector<PointValue> &values,
                      const Difference<dim>   &difference,
                      const ErrorTerms<dim>   &terms,
                      GoalList                &list)
    {
      const auto errors = difference.errors_at(points_of(values));
      for (std::size_t i = 0; i < values.size(); ++i)
        if (errors[i])
          {
            const PointBars bars     = terms.at_point(*errors[i]);
            values[i].velocity_error = bars.velocity.total();
            values[i].pressure_error = bars.pressure.total();
            list.add("the velocity at " + to_text(values[i].point, dim),
                     {bars.velocity, difference.scales.velocity, &FieldSizes::velocity},
                     values[i].point);
          }
    }
  } // namespace

  template <int dim>
  std::vector<Goal> add_error_bars(MeasuredFlow<dim>       &first,
                                   const MeasuredFlow<dim> &second,
                                   const Difference<dim>   &difference,
                                   const double             solver_error)
  {
    const ErrorTerms<dim> terms(first.flow, difference, solver_error);
    const ResultBars<dim> bars(first, second, difference, terms);
    Measurements         &measurements = first.measurements;

    GoalList list;
    add_to_results(measurements.results, bars, first.derived.boundaries, list);
    for (Profile &profile : measurements.profiles)
      add_to_curve(profile.values, difference, terms, list);
    for (ComparedPoints &compared : measurements.compared)
      add_to_curve(compared.values, difference, terms, list);
    bars.walls.add_to(measurements.walls);

    list.accuracy.cause_of_floor    = terms.cause_of_floor();
    list.accuracy.worst_corner      = difference.worst_corner;
    list.accuracy.includes_geometry = first.flow.domain.wall_deviations.has_value();
    measurements.accuracy           = list.accuracy;
    return list.goals;
  }

  CAVITY_INSTANTIATE(add_error_bars);
} // namespace Cavity
