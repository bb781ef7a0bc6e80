#include <cavity/postprocess/measurements.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// The gradient of the @p exact velocity by central differences with about this @p
    /// step.
    template <int dim>
    Tensor<2, dim> gradient_of(const VectorExpression &exact,
                               const Point<dim>       &x,
                               const double            time,
                               const double            step)
    {
      Tensor<2, dim> gradient;
      for (unsigned int d = 0; d < dim; ++d)
        {
          // Rounding changes the step, so we divide by the one that was taken.
          Coordinates ahead = to_coordinates(x), behind = ahead;
          ahead[d] += step;
          behind[d] -= step;
          for (unsigned int c = 0; c < dim; ++c)
            if (exact[c].depends_on(d))
              gradient[c][d] =
                (exact[c](ahead, time) - exact[c](behind, time)) / (ahead[d] - behind[d]);
        }
      return gradient;
    }
  } // namespace

  template <int dim>
  void integrate_over_cells(const Flow<dim> &flow, Quantities &quantities)
  {
    // The true stress dissipates, also where the Laplace form was solved.
    WeakForm form(flow.model);
    form.viscous_term = ViscousTerm::stress;

    FlowValues<dim> values(flow, flow.space.quadrature);
    double          dissipation = 0, div_squared = 0, speed = 0, volume = 0;
    for (const auto &cell : flow.space.owned_cells())
      {
        values.reinit(cell);
        const CellCoefficients &coefficients = flow.discrete.coefficients_on(cell);
        for (const unsigned int q : values.points())
          {
            const double                 dx    = values.geometry.JxW(q);
            const ValueAndGradient<dim> &u     = values.velocity[q];
            const ValueAndGradient<dim>  force = form(u, coefficients[q], dx);
            dissipation +=
              scalar_product(force.gradient, strain_rate(u)) + force.value * u.value;
            div_squared += std::pow(divergence(u), 2) * dx;
            speed += u.value.norm_square() * dx;
            volume += dx;
          }
      }
    for (double *const sum : {&dissipation, &div_squared, &speed, &volume})
      *sum = Utilities::MPI::sum(*sum, world());
    if (!std::isfinite(dissipation + div_squared + speed))
      throw RunError(
        "the dissipation overflows. Choose units that bring the numbers nearer to 1");

    quantities.volume         = {volume};
    quantities.dissipation    = {dissipation};
    quantities.divergence_l2  = std::sqrt(div_squared);
    quantities.velocity_rms   = {std::sqrt(speed / volume)};
    quantities.kinetic_energy = {flow.model.density / 2 * speed};
  }

  template <int dim>
  Errors
  integrate_errors(const Flow<dim> &flow, const ExactSolution &exact, const double volume)
  {
    const Domain<dim> &domain = flow.domain;
    FlowValues<dim>    values(
         flow, QGauss<dim>(exact.quadrature_points.value_or(flow.space.degree + 2)));

    // The formulas take the user's coordinates, and may fail on one rank only.
    const auto integrate = [&](const auto &integrand) {
      double sum = 0;
      collectively([&] {
        for (const auto &cell : flow.space.owned_cells())
          {
            values.reinit(cell);
            const Vector<double> &pressure = values.evaluate_pressure();
            for (const unsigned int q : values.points())
              sum +=
                values.geometry.JxW(q) *
                integrand(values.geometry.position(q) + domain.origin, values.velocity[q],
                          pressure[q] +
                            flow.model.known_pressure(values.geometry.position(q)));
          }
      });
      return Utilities::MPI::sum(sum, world());
    };

    Errors errors;
    if (!exact.velocity.empty())
      {
        errors.velocity_l2 =
          std::sqrt(integrate([&](const Point<dim> &x, const auto &u, double) {
            return (u.value - evaluate(exact.velocity, x, flow.time)).norm_square();
          }));
        errors.velocity_h1 =
          std::sqrt(integrate([&](const Point<dim> &x, const auto &u, double) {
            // This step leaves ten digits, and stays in the cell.
            const double width = std::pow(values.geometry.determinant(0), 1. / dim);
            const double step  = std::max(std::min(2e-6 * domain.size, 1e-3 * width),
                                          1e-15 * domain.origin.norm());
            return (u.gradient - gradient_of(exact.velocity, x, flow.time, step))
              .norm_square();
          }));
      }

    if (exact.pressure)
      {
        const auto difference = [&](const Point<dim> &x, const auto &, const double p) {
          return p - (*exact.pressure)(to_coordinates(x), flow.time);
        };
        const double mean = flow.model.is_enclosed() ? integrate(difference) / volume : 0;
        errors.pressure_l2 = std::sqrt(integrate([&](const auto &...at_point) {
          return std::pow(difference(at_point...) - mean, 2);
        }));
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

  CAVITY_INSTANTIATE(integrate_over_cells);

  CAVITY_INSTANTIATE(integrate_errors);
} // namespace Cavity
