#include <cavity/accuracy/blur.h>
#include <cavity/base/errors.h>
#include <cavity/mesh/cell_geometry.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// The values of a formula at the points of a cell, in ascending order.
    struct SortedValues
    {
      template <int dim, typename Formula>
      SortedValues(const Formula &formula, const CellGeometry<dim> &geometry)
      {
        for (unsigned int q = 0; q < geometry.quadrature.size(); ++q)
          try
            {
              values.push_back(formula(to_coordinates(geometry.position(q))));
            }
          catch (const InputError &) // No solver needs a value so near the faces.
            {
            }
        values.resize(std::max<std::size_t>(values.size(), 1));
        std::sort(values.begin(), values.end());
      }

      double range() const
      {
        return values.back() - values.front();
      }

      /// A smooth formula spreads its range over several steps, and has no jump.
      double jump() const
      {
        double step = 0;
        for (std::size_t i = 1; i < values.size(); ++i)
          step = std::max(step, values[i] - values[i - 1]);
        return step > 0.75 * range() ? step : 0;
      }

      std::vector<double> values;
    };

    auto at_time(const Expression &formula, const double time)
    {
      return [&formula, time](const Coordinates &x) { return formula(x, time); };
    }

    /// The share of a full blur that a @p change has against a @p background.
    double strength(const double change, const double background)
    {
      return change < background ? change / background : change > 0 ? 1 : 0;
    }

    /// A jump on a face does no harm, so the outer points stay just clear of the faces.
    template <int dim>
    Quadrature<1> inner_points(const Domain<dim> &domain)
    {
      const double          margin = domain.is_curved ? 1e-3 : 1e-6;
      std::vector<Point<1>> points;
      for (unsigned int i = 0; i <= 6; ++i)
        points.emplace_back(margin + (1 - 2 * margin) * i / 6);
      return {points, std::vector<double>(points.size(), 1)};
    }

    /// For each cell, the largest jump of a given velocity within one of its faces.
    template <int dim>
    std::vector<double> jumps_on_walls(const TaylorHood<dim> &space,
                                       const FlowModel       &model,
                                       const double           time)
    {
      std::vector<double> jumps(space.mesh().n_active_cells());
      for (const unsigned int face : GeometryInfo<dim>::face_indices())
        {
          const Quadrature<dim> lattice =
            on_face<dim>(Quadrature<dim - 1>(inner_points(space.domain)), face);
          CellGeometry<dim> geometry(space.mapping, lattice);
          for (const auto &cell : space.owned_cells())
            if (cell->at_boundary(face) &&
                gives_velocity(model.boundary_on(cell->face(face)).kind))
              for (const Expression &component :
                   model.boundary_on(cell->face(face)).value)
                if (!component.is_constant())
                  {
                    geometry.reinit(cell);
                    double &jump = jumps[cell->active_cell_index()];
                    jump         = std::max(
                              jump, SortedValues(at_time(component, time), geometry).jump());
                  }
        }
      return jumps;
    }
  } // namespace

  template <int dim>
  std::vector<double>
  blur_of_data(const TaylorHood<dim> &space, const FlowModel &model, const double time)
  {
    const std::vector<double> wall_jumps = jumps_on_walls(space, model, time);
    const double              wall_speed = space.boundary_values.linfty_norm();
    const Quadrature<dim>     lattice(inner_points(space.domain));
    CellGeometry<dim>         geometry(space.mapping, lattice);
    const double              between_points = 0.5 / (space.degree + 1);

    std::vector<double> blurs, force_jumps;
    double              steepest_force = 0;
    for (const auto &cell : space.owned_cells())
      {
        double &blur = blurs.emplace_back(), &force_jump = force_jumps.emplace_back();
        blur =
          between_points * strength(wall_jumps[cell->active_cell_index()], wall_speed);
        if (model.material.is_constant() && is_constant(model.body_force))
          continue;

        geometry.reinit(cell);
        const auto        &law = model.material.coefficients_at;
        const SortedValues viscosity(
          [&](const Coordinates &x) { return law({x}).viscosity; }, geometry),
          drag([&](const Coordinates &x) { return law({x}).drag; }, geometry);
        const double softest      = viscosity.values[0];
        const double viscous_drag = softest / std::pow(space.domain.width, 2);
        blur                      = std::max({blur,
                         model.material.averaging == Averaging::none ?
                                                between_points * strength(viscosity.jump(), softest) :
                                                strength(viscosity.range(), softest) / 2,
                                              strength(drag.jump(), drag.values[0] + viscous_drag) / 2});
        for (const Expression &component : model.body_force)
          {
            const SortedValues force(at_time(component, time), geometry);
            force_jump     = std::max(force_jump, force.jump());
            steepest_force = std::max(steepest_force, force.range());
          }
      }

    // A force drives the flow, which is therefore twice as sensitive to it.
    steepest_force = Utilities::MPI::max(steepest_force, world());
    for (std::size_t i = 0; i < blurs.size(); ++i)
      blurs[i] =
        std::max(blurs[i], 2 * between_points * strength(force_jumps[i], steepest_force));
    return blurs;
  }

  CAVITY_INSTANTIATE(blur_of_data);
} // namespace Cavity
