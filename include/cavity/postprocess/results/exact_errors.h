#pragma once

#include <cavity/postprocess/derived_data.h>

namespace Cavity
{
  /// The gradient of the @p exact velocity by central differences with about this
  /// @p step.
  template <int dim>
  dealii::Tensor<2, dim> gradient_of(const VectorExpression   &exact,
                                     const dealii::Point<dim> &x,
                                     const double              time,
                                     const double              step)
  {
    dealii::Tensor<2, dim> gradient;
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

  /// The norms of the difference from the exact solution, as far as the input gives that.
  template <int dim>
  Results measure_exact_errors(const Flow<dim> &flow, const DerivedData<dim> &derived)
  {
    // The error nearly vanishes at the Gauss points of the element's own rule, so its
    // norm needs a rule with more.
    const ExactSolution &exact  = derived.settings.exact_solution;
    const unsigned int n_points = exact.quadrature_points.value_or(flow.space.degree + 2);

    Results    results;
    const auto add_norm = [&](const std::string &key, const std::string &heading,
                              const auto &square) {
      results.add({"/errors", "", ""}, {key, key, heading},
                  std::sqrt(integrate_over_domain(flow, n_points, square)),
                  Result::Kind::exact_error);
    };

    if (!exact.velocity.empty())
      {
        add_norm("velocity_l2", "L2(u)", [&](const FlowAtPoint<dim> &at) {
          return (at.velocity.value - evaluate(exact.velocity, at.position, flow.time))
            .norm_square();
        });

        // A central difference has the truncation error step^2 and the rounding error
        // epsilon / step. A step near the cube root of epsilon balances them, and leaves
        // ten digits. It must also stay in the cell, and be large enough to change a
        // coordinate that is far from zero.
        constexpr double step_per_domain = 2e-6, step_per_cell = 1e-3,
                         step_per_origin = 1e-15;
        add_norm("velocity_h1", "H1(u)", [&](const FlowAtPoint<dim> &at) {
          const double width = std::pow(at.cell_volume, 1. / dim);
          const double step =
            std::max(std::min(step_per_domain * flow.domain.size, step_per_cell * width),
                     step_per_origin * flow.domain.origin.norm());
          return (at.velocity.gradient -
                  gradient_of(exact.velocity, at.position, flow.time, step))
            .norm_square();
        });
      }

    // In enclosed flow the pressure is defined only up to a constant, so the mean of its
    // difference is removed.
    if (exact.pressure)
      {
        const auto difference = [&](const FlowAtPoint<dim> &at) {
          return at.pressure - (*exact.pressure)(to_coordinates(at.position), flow.time);
        };
        const double mean =
          flow.model.is_enclosed() ?
            integrate_over_domain(flow, n_points, difference) / derived.integrals.volume :
            0;
        add_norm("pressure_l2", "L2(p)", [&](const FlowAtPoint<dim> &at) {
          return std::pow(difference(at) - mean, 2);
        });
      }
    return results;
  }
} // namespace Cavity
