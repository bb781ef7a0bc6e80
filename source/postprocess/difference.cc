#include <cavity/mesh/point_location.h>
#include <cavity/postprocess/difference.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// The length of the vorticity.
    template <int dim>
    double spin(const Tensor<2, dim> &gradient)
    {
      return (gradient - transpose(gradient)).norm() / std::sqrt(2.);
    }

    /// Of the samples of a cell, the vertex that stands out as no smooth error does.
    template <int dim>
    std::optional<Point<dim>> singular_vertex(const FlowValues<dim> &values)
    {
      std::vector<std::pair<double, unsigned int>> slopes;
      for (const unsigned int q : values.points())
        {
          const Point<dim> &place     = values.geometry.quadrature.point(q);
          bool              is_vertex = true;
          for (unsigned int d = 0; d < dim; ++d)
            is_vertex &= place[d] * (1 - place[d]) < 1e-9;
          if (is_vertex)
            slopes.emplace_back(values.velocity[q].gradient.norm(), q);
        }
      std::sort(slopes.rbegin(), slopes.rend());
      if (slopes[0].first > 2.5 * slopes[1].first)
        return values.geometry.position(slopes[0].second);
      return {};
    }
  } // namespace

  template <int dim>
  Difference<dim>::Difference(const Flow<dim> &higher, const FlowVector &change)
    : higher(higher)
    , change{higher.discrete, change, higher.solver_error}
    , samples(QTrapezoid<1>(), higher.space.degree + 2)
  {
    scales.velocity                     = higher.solution.block(0).linfty_norm();
    const std::vector<Point<dim>> jumps = find_jumps();

    const WeakForm  form(higher.model);
    FlowValues<dim> flow(higher, higher.space.quadrature),
      difference(this->change, higher.space.quadrature), sampled(this->change, samples);
    double volume = 0;
    for (const auto &cell : higher.space.owned_cells())
      {
        const CellVertices<dim> shape(higher.space.mapping, cell);
        OnCell                 &on = cells.emplace_back();
        on.center                  = shape.center();
        on.width                   = shape.diameter() / std::sqrt(dim);

        double weight = 1;
        for (const Point<dim> &jump : jumps)
          weight = std::min(
            weight, std::pow(std::max(0., 4 * (jump.distance(on.center) - 2 * on.width) /
                                            higher.domain.width),
                             4));

        flow.reinit(cell);
        difference.reinit(cell);
        const Vector<double> &pressure = flow.evaluate_pressure();
        double                square   = 0;
        for (const unsigned int q : flow.points())
          {
            const double dx        = flow.geometry.JxW(q);
            const auto   energy_of = [&](const ValueAndGradient<dim> &u) {
              const auto force =
                form(u, higher.discrete.coefficients_on(cell)[q], weight * dx);
              return scalar_product(force.gradient, u.gradient) + force.value * u.value;
            };
            const ValueAndGradient<dim> &u     = flow.velocity[q],
                                        &delta = difference.velocity[q];
            on.volume += dx;
            on.mean += delta.value.norm() * dx;
            on.energy += energy_of(delta);
            flow_energy += energy_of(u);
            square += (2 * u.value - delta.value) * delta.value * dx;
            scales.pressure += std::abs(pressure[q]) * dx;
            scales.vorticity += u.gradient.norm() * dx;
          }
        volume += on.volume;
        mean += on.mean;
        energy += on.energy;
        change_of_square += std::abs(square);
        on.mean /= on.volume;

        sampled.reinit(cell);
        const Vector<double> &p = sampled.evaluate_pressure();
        const auto [low, high]  = std::minmax_element(p.begin(), p.end());
        on.variation.pressure   = (*high - *low) / 2;
        for (const auto &[u, grad_u] : sampled.velocity)
          {
            on.variation.velocity =
              std::max(on.variation.velocity, (u - sampled.velocity[0].value).norm());
            on.variation.vorticity = std::max(on.variation.vorticity, spin(grad_u));
          }
        if (cell->at_boundary())
          on.singular_vertex = singular_vertex(sampled);
      }

    volume = Utilities::MPI::sum(volume, world());
    for (double *const sum :
         {&mean, &change_of_square, &scales.pressure, &scales.vorticity})
      *sum = Utilities::MPI::sum(*sum, world()) / volume;
    energy      = Utilities::MPI::sum(energy, world());
    flow_energy = Utilities::MPI::sum(flow_energy, world());
    scales.pressure += higher.discrete.typical_viscosity * scales.vorticity;
  }

  // No degree can follow a jump, so there the two interpolants of the wall's velocity
  // differ by a good share of it.
  template <int dim>
  std::vector<Point<dim>> Difference<dim>::find_jumps() const
  {
    std::vector<Point<dim>> own, all;
    for (const unsigned int face : GeometryInfo<dim>::face_indices())
      {
        FlowValues<dim> values(
          change, on_face<dim>(QGauss<dim - 1>(higher.space.degree + 1), face));
        for (const auto &cell : higher.space.owned_cells())
          if (cell->at_boundary(face) &&
              gives_velocity(
                higher.model.boundaries.at(cell->face(face)->boundary_id()).kind))
            {
              values.reinit(cell);
              const auto is_large = [&](const auto &u) {
                return u.value.norm() > 0.01 * scales.velocity;
              };
              if (std::any_of(values.velocity.begin(), values.velocity.end(), is_large))
                own.push_back(CellVertices<dim>(higher.space.mapping, cell).center());
            }
      }
    for (const std::vector<Point<dim>> &of_rank :
         Utilities::MPI::all_gather(world(), own))
      all.insert(all.end(), of_rank.begin(), of_rank.end());
    return all;
  }

  template <int dim>
  std::vector<PointErrors>
  Difference<dim>::near(const std::vector<Coordinates> &points) const
  {
    // This reaches the next extreme of a difference that oscillates with the degree.
    const double reach = 0.1 + 1. / higher.space.degree;

    const auto found =
      locate(points, higher.domain, higher.space.mesh(), higher.space.mapping);
    FlowValues<dim>          values(change, samples);
    std::vector<PointErrors> largest(points.size());
    for (std::size_t i = 0; i < points.size(); ++i)
      if (found[i])
        {
          values.reinit(found[i]->cell);
          const Vector<double> &pressure = values.evaluate_pressure();
          for (const unsigned int q : values.points())
            if (samples.point(q).distance(found[i]->reference) <= reach * std::sqrt(dim))
              largest[i] = {
                std::max(largest[i].velocity, values.velocity[q].value.norm()),
                std::max(largest[i].pressure, std::abs(pressure[q])),
                std::max(largest[i].vorticity, spin(values.velocity[q].gradient))};
        }

    for (const auto member :
         {&PointErrors::velocity, &PointErrors::pressure, &PointErrors::vorticity})
      {
        std::vector<double> column(points.size());
        std::transform(largest.begin(), largest.end(), column.begin(),
                       std::mem_fn(member));
        Utilities::MPI::max(column, world(), column);
        for (std::size_t i = 0; i < points.size(); ++i)
          largest[i].*member = column[i];
      }
    return largest;
  }

  template class Difference<2>;
  template class Difference<3>;
} // namespace Cavity
