#include <cavity/base/parallel.h>
#include <cavity/postprocess/error_norms.h>

#include <deal.II/numerics/vector_tools_integrate_difference.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    template <int dim>
    struct ExactField : Function<dim>
    {
      ExactField(const VectorExpression &formulas, const Domain<dim> &domain)
        : Function<dim>(formulas.size())
        , formulas(seen_from(to_coordinates(domain.origin), formulas))
        , domain_size(domain.size)
        , origin(domain.origin)
      {
      }

      double value(const Point<dim> &point, const unsigned int component) const override
      {
        return formulas[component](to_coordinates(point)) - known(point);
      }

      /// Central differences, with a step that leaves ten digits and stays in the cell.
      void vector_gradient_list(
        const std::vector<Point<dim>>            &points,
        std::vector<std::vector<Tensor<1, dim>>> &gradients) const override
      {
        const double width =
          points.size() > 1 ? points.front().distance(points.back()) : domain_size;
        const double step =
          std::max(std::min(2e-6 * domain_size, 1e-3 * width), 1e-15 * origin.norm());
        for (std::size_t q = 0; q < points.size(); ++q)
          for (unsigned int i = 0; i < dim; ++i)
            for (unsigned int d = 0; d < dim; ++d)
              {
                Point<dim> ahead = points[q], behind = ahead;
                ahead[d] += step;
                behind[d] -= step;
                gradients[q][i][d] =
                  formulas[i].depends_on(d) ?
                    (value(ahead, i) - value(behind, i)) /
                      ((ahead[d] + origin[d]) - (behind[d] + origin[d])) :
                    0;
              }
      }

      const VectorExpression formulas;
      const double           domain_size;
      const Tensor<1, dim>   origin;

      /// What the discrete field lacks.
      KnownPressure known;
    };
  } // namespace

  template <int dim>
  Errors integrate_errors(const Flow<dim>               &flow,
                          const ExactSolutionParameters &exact,
                          const double                   volume)
  {
    const TaylorHood<dim> &space      = flow.space;
    const auto             difference = [&](const Function<dim>        &field,
                                const VectorTools::NormType norm) {
      const bool     is_velocity = field.n_components == dim;
      Vector<double> by_cell;
      collectively([&] {
        VectorTools::integrate_difference(
                      space.mapping,
          is_velocity ? space.velocity.dof_handler : space.pressure.dof_handler,
                      flow.solution.block(is_velocity ? 0 : 1), field, by_cell,
                      QGauss<dim>(exact.quadrature_points.value_or(space.degree + 2)), norm);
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
        if (const double rate = std::log(*(coarse.*kind.member) / *(fine.*kind.member)) /
                                std::log(refinement);
            std::isfinite(rate))
          rates.*kind.member = rate;
    return rates;
  }

  CAVITY_INSTANTIATE(integrate_errors);
} // namespace Cavity
