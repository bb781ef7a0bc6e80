#include <cavity/base/parallel.h>
#include <cavity/postprocess/error_norms.h>

#include <deal.II/numerics/vector_tools_integrate_difference.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// The user's formulas for the exact velocity or pressure, as the dealii::Function
    /// that VectorTools::integrate_difference() needs.
    template <int dim>
    struct ExactField : Function<dim>
    {
      ExactField(const VectorExpression &formulas, const Domain<dim> &domain)
        : Function<dim>(formulas.size())
        , formulas(seen_from(to_coordinates(domain.origin), formulas))
        , domain(domain)
      {
      }

      double value(const Point<dim> &point, const unsigned int component) const override
      {
        return formulas[component](to_coordinates(point)) - known(point);
      }

      /// The gradient of the velocity at one cell's quadrature @p points, by central
      /// differences. The step is chosen to leave ten digits and to stay within the cell.
      void vector_gradient_list(
        const std::vector<Point<dim>>            &points,
        std::vector<std::vector<Tensor<1, dim>>> &gradients) const override
      {
        AssertDimension(formulas.size(), dim);
        const Tensor<1, dim> &origin = domain.origin;
        const double          width =
          points.size() > 1 ? points.front().distance(points.back()) : domain.size;
        const double step =
          std::max(std::min(2e-6 * domain.size, 1e-3 * width), 1e-15 * origin.norm());
        for (std::size_t q = 0; q < points.size(); ++q)
          for (unsigned int i = 0; i < dim; ++i)
            for (unsigned int d = 0; d < dim; ++d)
              {
                Point<dim> ahead = points[q], behind = ahead;
                ahead[d] += step;
                behind[d] -= step;

                // Divide by the distance that the formula sees, after rounding.
                const double distance = (ahead[d] + origin[d]) - (behind[d] + origin[d]);
                if (formulas[i].depends_on(d))
                  gradients[q][i][d] = (value(ahead, i) - value(behind, i)) / distance;
                else
                  gradients[q][i][d] = 0;
              }
      }

      const VectorExpression formulas;
      const Domain<dim>     &domain;

      /// The computed pressure leaves out this part, so value() subtracts it from the
      /// exact one. For the velocity it is zero.
      KnownPressure known;
    };
  } // namespace

  template <int dim>
  Errors integrate_errors(const Flow<dim>               &flow,
                          const ExactSolutionParameters &exact,
                          const double                   volume)
  {
    const TaylorHood<dim> &space = flow.space;
    const QGauss<dim>      quadrature(exact.quadrature_points.value_or(space.degree + 2));

    // A formula may throw on some ranks only, which collectively() passes on to all.
    const auto difference = [&](const Function<dim>        &field,
                                const VectorTools::NormType norm) {
      const bool             is_velocity = field.n_components == dim;
      const DoFHandler<dim> &dof_handler =
        is_velocity ? space.velocity.dof_handler : space.pressure.dof_handler;
      const DistributedVector &solution = flow.solution.block(is_velocity ? 0 : 1);

      Vector<double> by_cell;
      collectively([&] {
        VectorTools::integrate_difference(space.mapping, dof_handler, solution, field,
                                          by_cell, quadrature, norm);
      });
      return VectorTools::compute_global_error(space.mesh(), by_cell, norm);
    };

    Errors errors;
    if (!exact.velocity.empty())
      {
        const ExactField<dim> velocity(exact.velocity, flow.domain);
        errors.velocity_l2 = difference(velocity, VectorTools::L2_norm);
        errors.velocity_h1 = difference(velocity, VectorTools::H1_seminorm);
      }
    if (exact.pressure)
      {
        ExactField<dim> pressure({*exact.pressure}, flow.domain);
        pressure.known = flow.model.known_pressure;
        if (flow.model.is_enclosed())
          pressure.known.level += difference(pressure, VectorTools::mean) / volume;
        errors.pressure_l2 = difference(pressure, VectorTools::L2_norm);
      }
    return errors;
  }

  Errors
  convergence_rates(const Errors &coarse, const Errors &fine, const double refinement)
  {
    Errors rates;
    for (const ErrorKind &kind : error_kinds)
      if (coarse.*kind.member && fine.*kind.member)
        {
          const double reduction = *(coarse.*kind.member) / *(fine.*kind.member);
          const double rate      = std::log(reduction) / std::log(refinement);
          if (std::isfinite(rate))
            rates.*kind.member = rate;
        }
    return rates;
  }

  CAVITY_INSTANTIATE(integrate_errors);
} // namespace Cavity
