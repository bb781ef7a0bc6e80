#include <cavity/model/known_pressure.h>

#include <deal.II/base/quadrature_lib.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// The geometric median, by Weiszfeld's iteration. Unlike the mean, it is the force
    /// on the surrounding fluid however heavy the bodies in it are.
    template <int dim>
    Tensor<1, dim> typical_force(const Domain<dim> &domain, const VectorExpression &force)
    {
      if (is_constant(force))
        return evaluate(force, Point<dim>());

      constexpr unsigned int    most_cells = 1000, steps = 50;
      const Triangulation<dim> &mesh    = domain.sampling_mesh();
      const unsigned int        stride  = 1 + mesh.n_active_cells() / most_cells;
      const CellMapping<dim>    mapping = domain.mapping(2);
      const FE_Nothing<dim>     no_element;
      FEValues<dim>             values(mapping, no_element, QGauss<dim>(2),
                                       update_quadrature_points | update_JxW_values);

      std::vector<std::pair<Tensor<1, dim>, double>> samples;
      for (const auto &cell : mesh.active_cell_iterators())
        if (cell->active_cell_index() % stride == 0)
          {
            values.reinit(cell);
            for (const unsigned int q : values.quadrature_point_indices())
              samples.emplace_back(evaluate(force, values.quadrature_point(q)),
                                   values.JxW(q));
          }

      // The first step gives the mean.
      Tensor<1, dim> median = samples[0].first;
      for (unsigned int step = 0; step < steps; ++step)
        {
          Tensor<1, dim> pull;
          double         total = 0;
          for (const auto &[value, volume] : samples)
            {
              const double distance = step == 0 ? 1 : (value - median).norm();
              if (!(distance > 0))
                return median;
              pull += volume / distance * (value - median);
              total += volume / distance;
            }
          median += pull / total;
        }
      return median;
    }
  } // namespace

  template <int dim>
  KnownPressure find_known_pressure(const Domain<dim> &domain, const FlowModel &model)
  {
    // No periodic pressure can balance a force along a period.
    Directions<dim> periods;
    for (const auto &[id, boundary] : model.boundaries)
      if (const Point<dim> period = to_point<dim>(boundary.period);
          boundary.kind == BoundaryKind::periodic)
        periods.extend(period / period.norm());
    const Tensor<1, dim> typical = typical_force(domain, model.body_force);

    KnownPressure known{0, to_coordinates(typical - periods.projector() * typical)};
    if (model.is_enclosed())
      return known;

    // The level leaves no mean normal stress on the boundaries that set the pressure.
    FlowModel without_level      = model;
    without_level.known_pressure = known;
    double force = 0, area = 0;
    for_each_boundary_face(
      domain.sampling_mesh(), domain.mapping(), QGauss<dim - 1>(2),
      [&](const auto &face, const auto &wall) {
        if (sets_pressure(model.boundaries.at(face->boundary_id()).kind))
          for (const unsigned int q : wall.quadrature_point_indices())
            {
              const Tensor<1, dim> &n = wall.normal_vector(q);
              force +=
                without_level.remaining_traction(face, wall.quadrature_point(q), n) * n *
                wall.JxW(q);
              area += wall.JxW(q);
            }
      });
    known.level = -force / area;
    return known;
  }

  CAVITY_INSTANTIATE(find_known_pressure);
} // namespace Cavity
