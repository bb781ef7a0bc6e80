#include <cavity/accuracy/blur.h>
#include <cavity/accuracy/difference.h>
#include <cavity/mesh/point_location.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {

    /// Raise the @p variation to that of the given values at the points of a cell.
    template <int dim>
    void widen(PointErrors                              &variation,
               const std::vector<ValueAndGradient<dim>> &velocity,
               const Vector<double>                     &pressure)
    {
      const auto [low, high] = std::minmax_element(pressure.begin(), pressure.end());
      variation.pressure     = std::max(variation.pressure, (*high - *low) / 2);
      for (const ValueAndGradient<dim> &u : velocity)
        {
          variation.velocity =
            std::max(variation.velocity, (u.value - velocity[0].value).norm());
          variation.vorticity = std::max(variation.vorticity, vorticity(u).norm());
        }
    }

    /// The nodes crowd towards a vertex. From the @p lower degree to the next, the
    /// nearest one's distance shrinks by this factor, as if the cell had.
    double crowding(const double lower)
    {
      return lower / (lower + 2);
    }

    /// Below this exponent, an estimate of it says only that it is tiny.
    constexpr double least_exponent = 0.2;

    template <int dim>
    FlowVector subtract(const Flow<dim> &higher, const Flow<dim> &lower)
    {
      FlowVector field = higher.space.interpolate(lower.space, lower.solution);
      field.sadd(-1, 1, higher.solution);
      field.update_ghost_values();
      return field;
    }

    /// The gradient at a singular vertex is far steeper than at the other vertices, and
    /// grows with every degree. In 3D, whole edges are singular.
    template <int dim>
    VertexSet singular_vertices(const FlowValues<dim> &flow,
                                const FlowValues<dim> &change)
    {
      double largest = 0;
      for (const auto &[u, gradient] : flow.velocity)
        largest = std::max(largest, gradient.norm());

      VertexSet steep, growing;
      for (const unsigned int v : change.points())
        {
          const double slope = flow.velocity[v].gradient.norm();
          steep[v]           = slope > 0.6 * largest;
          growing[v]         = change.velocity[v].gradient.norm() > 0.03 * slope;
        }
      return steep.count() <= 2 * dim - 3 ? steep & growing : VertexSet();
    }

    /// The direction in which a @p place lies on a wall that gives the velocity, if any.
    template <int dim>
    std::optional<unsigned int> direction_of_wall(const Location<dim> &place,
                                                  const FlowModel     &model)
    {
      for (const unsigned int face : place.cell->face_indices())
        if (place.cell->at_boundary(face) &&
            std::abs(place.reference[face / 2] - face % 2) < 1e-12 &&
            gives_velocity(model.boundary_on(place.cell->face(face)).kind))
          return face / 2;
      return {};
    }

    /// Whether a @p point of the reference cell is one of the @p vertices, or between
    /// them.
    template <int dim>
    bool lies_on(const VertexSet &vertices, const Point<dim> &point)
    {
      double weight = 0;
      for (const unsigned int v : GeometryInfo<dim>::vertex_indices())
        weight += vertices[v] ? GeometryInfo<dim>::d_linear_shape_function(point, v) : 0;
      return weight > 1 - 1e-7;
    }
  } // namespace

  template <int dim>
  Difference<dim>::Difference(const Flow<dim> &flow, const Flow<dim> &companion)
    : higher(flow.space.degree > companion.space.degree ? flow : companion)
    , lower(flow.space.degree > companion.space.degree ? companion : flow)
    , field(subtract(higher, lower))
    , change{higher.discrete, field, higher.solver_error, higher.time}
  {
    largest_speed   = higher.solution.block(0).linfty_norm();
    scales.velocity = std::max(largest_speed, higher.late_speed);
    list_cells();
    find_rims();
    integrate(find_jumps());
    complete_scales();
    choose_factors(&lower == &flow);
    for (const OnCell &on : cells)
      blur = std::max(blur, on.blur);
    blur = Utilities::MPI::max(blur, world());
  }

  template <int dim>
  void Difference<dim>::list_cells()
  {
    const std::vector<double> blurs = blur_of_data(lower.space, lower.model, lower.time);
    const QTrapezoid<dim>     vertices;
    FlowValues<dim>           flow_at_vertices(higher, vertices),
      change_at_vertices(change, vertices);
    for (const auto &cell : higher.space.owned_cells())
      {
        const CellVertices<dim> shape(higher.space.mapping, cell);
        OnCell                 &on = cells.emplace_back();
        on.cell                    = cell;
        on.center                  = shape.center();
        on.width                   = shape.diameter() / std::sqrt(dim);
        on.blur = blurs[cells.size() - 1] * on.width / higher.domain.width;

        flow_at_vertices.reinit(cell);
        change_at_vertices.reinit(cell);
        on.singular = singular_vertices(flow_at_vertices, change_at_vertices);
        for (const unsigned int v : cell->vertex_indices())
          if (on.singular[v])
            {
              // The gradient at the vertex is about that at the nearest node.
              const Tensor<2, dim> &steeper = flow_at_vertices.velocity[v].gradient;
              const double          growth =
                steeper.norm() /
                (steeper - change_at_vertices.velocity[v].gradient).norm();
              on.exponent =
                std::min(on.exponent,
                         1 + std::log(growth) / std::log(crowding(lower.space.degree)));
            }
        widen(on.variation, change_at_vertices.velocity,
              change_at_vertices.evaluate_pressure());
      }
  }

  template <int dim>
  void Difference<dim>::include(const std::vector<OnCell> &earlier)
  {
    for (std::size_t i = 0; i < earlier.size(); ++i)
      {
        cells[i].energy = std::max(cells[i].energy, earlier[i].energy);
        cells[i].mean   = std::max(cells[i].mean, earlier[i].mean);
        cells[i].singular |= earlier[i].singular;
        cells[i].has_jump |= earlier[i].has_jump;
      }
  }

  template <int dim>
  void Difference<dim>::find_rims()
  {
    std::map<unsigned int, std::set<types::boundary_id>> walls_at_vertex;
    for (const auto &cell : higher.space.mesh().active_cell_iterators())
      for (const unsigned int face : cell->face_indices())
        if (const auto wall = cell->is_artificial() ?
                                std::nullopt :
                                higher.domain.boundary_of(cell, face))
          for (const unsigned int v : cell->face(face)->vertex_indices())
            walls_at_vertex[cell->face(face)->vertex_index(v)].insert(*wall);

    for (OnCell &on : cells)
      for (const unsigned int v : on.cell->vertex_indices())
        if (const auto walls = walls_at_vertex.find(on.cell->vertex_index(v));
            walls != walls_at_vertex.end() && walls->second.size() > 1)
          for (const types::boundary_id wall : walls->second)
            on.rims[wall].set(v);
  }

  template <int dim>
  bool Difference<dim>::has_singular_rim(const types::boundary_id wall) const
  {
    const auto is_at_singular_rim = [&](const OnCell &on) {
      return on.rims.count(wall) != 0 &&
             (on.has_jump || (on.rims.at(wall) & on.singular).any());
    };
    return Utilities::MPI::logical_or(
      std::any_of(cells.begin(), cells.end(), is_at_singular_rim), world());
  }

  // No degree can follow a jump, so there the two interpolants of the wall's velocity
  // differ by a good share of it.
  template <int dim>
  auto Difference<dim>::find_jumps() -> Jumps
  {
    const auto is_large = [&](const ValueAndGradient<dim> &u) {
      return u.value.norm() > 0.01 * scales.velocity;
    };

    Jumps own, all;
    for (const unsigned int face : GeometryInfo<dim>::face_indices())
      {
        FlowValues<dim> values(
          change, on_face<dim>(QGauss<dim - 1>(higher.space.degree + 1), face));
        for (OnCell &on : cells)
          {
            if (!on.cell->at_boundary(face))
              continue;
            const Boundary &wall = higher.model.boundary_on(on.cell->face(face));
            values.reinit(on.cell);
            if (!gives_velocity(wall.kind) ||
                std::none_of(values.velocity.begin(), values.velocity.end(), is_large))
              continue;
            on.has_jump = true;
            own.emplace_back(on.center, on.width);
          }
      }
    for (const Jumps &of_rank : Utilities::MPI::all_gather(world(), own))
      all.insert(all.end(), of_rank.begin(), of_rank.end());
    has_jumps = !all.empty();
    return all;
  }

  // In the corner between two walls, the influence of an error dies away about like the
  // cube of the distance. Inertia carries it off from all but the viscous core.
  template <int dim>
  double Difference<dim>::weight_at(const Point<dim> &point, const Jumps &jumps) const
  {
    const double momentum = higher.model.density * scales.velocity;
    const double core     = 1 / std::max(4 / higher.domain.width,
                                         momentum / (10 * higher.discrete.typical_viscosity));
    double       gap      = core;
    for (const auto &[center, width] : jumps)
      gap = std::min(gap, center.distance(point) - 1.5 * width);
    return std::pow(std::max(gap, 0.) / core, 3);
  }

  template <int dim>
  void Difference<dim>::integrate(const Jumps &jumps)
  {
    const WeakForm  form(higher.model);
    FlowValues<dim> flow(higher, higher.space.quadrature),
      difference(change, higher.space.quadrature);
    double smooth_volume = 0;
    for (OnCell &on : cells)
      {
        const double weight = weight_at(on.center, jumps);
        flow.reinit(on.cell);
        difference.reinit(on.cell);
        const CellCoefficients &coefficients = higher.discrete.coefficients_on(on.cell);
        const Vector<double>   &pressure     = flow.evaluate_pressure();
        const Vector<double>   &pressure_change = difference.evaluate_pressure();
        ValueAndGradient<dim>   drift;
        for (const unsigned int q : flow.points())
          {
            const double dx        = flow.geometry.JxW(q);
            const auto   energy_of = [&](const ValueAndGradient<dim> &u) {
              const auto force = form(u, coefficients[q], weight * dx);
              return scalar_product(force.gradient, u.gradient) + force.value * u.value;
            };
            const ValueAndGradient<dim> &u     = flow.velocity[q],
                                        &delta = difference.velocity[q];
            on.volume += dx;
            on.mean += delta.value.norm() * dx;
            drift.value += delta.value * dx;
            drift.gradient += delta.gradient * dx;
            on.offset.pressure += pressure_change[q] * dx;
            on.energy += energy_of(delta);
            flow_energy += energy_of(u);
            scales.pressure += std::abs(pressure[q]) * dx;
            scales.vorticity += u.gradient.norm() * dx;
            typical_speed += u.value.norm() * dx;
          }
        widen(on.variation, difference.velocity, pressure_change);
        volume += on.volume;
        energy += on.energy;
        pollution += weight == 1 ? on.energy : 0;
        smooth_volume += weight * on.volume;
        pressure_shift += weight * on.offset.pressure;
        on.mean /= on.volume;
        on.offset = {drift.value.norm() / on.volume, on.offset.pressure / on.volume,
                     vorticity(drift).norm() / on.volume};
      }

    for (double *const sum :
         {&volume, &smooth_volume, &energy, &flow_energy, &pollution, &pressure_shift,
          &scales.pressure, &scales.vorticity, &typical_speed})
      *sum = Utilities::MPI::sum(*sum, world());

    const bool is_shifted = has_jumps && higher.model.is_enclosed() && smooth_volume > 0;
    pressure_shift        = is_shifted ? pressure_shift / smooth_volume : 0;
    for (OnCell &on : cells)
      on.offset.pressure = std::abs(on.offset.pressure - pressure_shift);
  }

  // A scale must not vanish with the flow, since no error is small against nothing.
  template <int dim>
  void Difference<dim>::complete_scales()
  {
    const double viscosity = higher.discrete.typical_viscosity,
                 width     = higher.domain.width;
    for (double *const sum : {&scales.pressure, &scales.vorticity, &typical_speed})
      *sum /= volume;

    typical_speed = std::max(typical_speed, higher.late_speed / 10);

    // If the pressure balances the force, the velocity is nothing but error. Its scale is
    // then a small share of the speed that this pressure could drive.
    if (energy > 0.8 * flow_energy && higher.space.boundary_values.all_zero())
      typical_speed = std::max(typical_speed, 1e-3 * scales.pressure * width / viscosity);
    scales.velocity = std::max(scales.velocity, typical_speed);

    // A plug flow has no stress, and a rigid rotation dissipates nothing.
    scales.vorticity = std::max(scales.vorticity, typical_speed / width);
    scales.pressure += viscosity * scales.vorticity;
    flow_energy = std::max(
      flow_energy, viscosity * volume * std::pow(typical_speed / higher.domain.size, 2));
  }

  // If each degree multiplies the error by a known ratio, the error is a known multiple
  // of the difference. At a singular point that ratio follows from its exponent, which is
  // 1/2 at the edge of a thin wall. We assume nothing better than that.
  template <int dim>
  void Difference<dim>::choose_factors(const bool is_for_lower)
  {
    const auto factor_for = [&](const double exponent) {
      constexpr double safety = 1.25;
      const double     ratio  = std::pow(crowding(lower.space.degree), 2 * exponent);
      return safety * (is_for_lower ? 1 : ratio) / (1 - ratio);
    };
    local_factor = factor_for(1.25);

    // Each cell counts by its share of the energy.
    std::pair<double, Coordinates> worst;
    double                         excess = 0;
    for (OnCell &on : cells)
      if (on.exponent < 0.5 && !on.has_jump && on.energy > 0)
        {
          const bool   is_tiny = on.exponent < least_exponent;
          const double own =
            (factor_for(is_tiny ? least_exponent / 8 : on.exponent) - factor_for(0.5)) *
            on.energy / energy;
          excess += own;
          if (is_tiny)
            worst = std::max(worst, {own, higher.domain.to_user(on.center)});
        }
    factor    = factor_for(0.5) + Utilities::MPI::sum(excess, world());
    pollution = pollution > 0 ? 0.1 * factor * pollution / flow_energy : 0;

    for (const auto &of_rank : Utilities::MPI::all_gather(world(), worst))
      worst = std::max(worst, of_rank);
    if (worst.first > factor_for(0.5))
      worst_corner = worst.second;
  }

  template <int dim>
  std::vector<std::optional<PointErrors>>
  Difference<dim>::errors_at(const std::vector<Coordinates> &points) const
  {
    // This reaches the next extreme of a difference that oscillates with the degree.
    const double reach = (0.1 + 1. / higher.space.degree) * std::sqrt(dim);

    const auto found =
      locate(points, higher.domain, higher.space.mesh(), higher.space.mapping);
    const QIterated<dim> samples(QTrapezoid<1>(), higher.space.degree + 2);
    FlowValues<dim>      values(change, samples);
    std::vector<double>  velocity(points.size()), pressure(velocity), vorticity(velocity);
    for (std::size_t i = 0; i < points.size(); ++i)
      if (found[i])
        {
          values.reinit(found[i]->cell);
          const Vector<double> &p    = values.evaluate_pressure();
          const auto            wall = direction_of_wall(*found[i], higher.model);
          for (const unsigned int q : values.points())
            if (const Tensor<1, dim> way = samples.point(q) - found[i]->reference;
                way.norm() <= reach)
              {
                // A given velocity is only as wrong as its interpolant on the wall.
                if (!wall || std::abs(way[*wall]) < 1e-9)
                  velocity[i] = std::max(velocity[i], values.velocity[q].value.norm());
                pressure[i] = std::max(pressure[i], std::abs(p[q]));
                vorticity[i] =
                  std::max(vorticity[i], Cavity::vorticity(values.velocity[q]).norm());
              }

          const OnCell &on =
            *std::partition_point(cells.begin(), cells.end(), [&](const OnCell &other) {
              return other.cell < found[i]->cell;
            });
          const auto error_of = [&](const double largest, const double offset) {
            const double slow =
              on.singular.any() || on.blur > 0 ? largest : std::min(largest, 2 * offset);
            return factor * slow + local_factor * (largest - slow);
          };
          const bool is_unbounded = pressure[i] > 0.1 * scales.pressure &&
                                    lies_on(on.singular, found[i]->reference);
          velocity[i]  = error_of(velocity[i], on.offset.velocity);
          vorticity[i] = error_of(vorticity[i], on.offset.vorticity);
          pressure[i] =
            is_unbounded ?
              std::numeric_limits<double>::infinity() :
              error_of(pressure[i], on.offset.pressure + std::abs(pressure_shift));
        }

    for (std::vector<double> *const column : {&velocity, &pressure, &vorticity})
      Utilities::MPI::max(*column, world(), *column);
    std::vector<std::optional<PointErrors>> errors(points.size());
    for (std::size_t i = 0; i < points.size(); ++i)
      if (std::isfinite(pressure[i]))
        errors[i] = {velocity[i] + pollution * scales.velocity,
                     pressure[i] + pollution * scales.pressure,
                     vorticity[i] + pollution * scales.vorticity};
    return errors;
  }

  template class Difference<2>;
  template class Difference<3>;
} // namespace Cavity
