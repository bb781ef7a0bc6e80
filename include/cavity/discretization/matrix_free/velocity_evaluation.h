#pragma once

#include <cavity/discretization/matrix_free/cell_batches.h>
#include <cavity/discretization/matrix_free/sum_factorization.h>

// What the double-precision operators and the multigrid levels share.

namespace Cavity
{
  /// Call @p action with the velocity degree as a constant, so that its loops can unroll.
  template <int dim, int least = 2, typename Action>
  auto with_degree(const unsigned int degree, const Action &action)
  {
    if constexpr (least < Limits::velocity_degree_in(dim))
      if (degree > least)
        return with_degree<dim, least + 1>(degree, action);
    AssertThrow(degree == least, dealii::ExcNotImplemented());
    return action(std::integral_constant<int, least>());
  }

  /// A velocity on one batch of cells. It is used as deal.II's FEEvaluation is: evaluate,
  /// get and submit at each quadrature point, and integrate.
  template <int dim, int degree, typename Number>
  class VelocityEvaluation
  {
  public:
    using Scalar  = Basis<dim, degree, degree + 1, Number>;
    using AtPoint = ValueAndGradient<dim, Simd<Number>>;

    static constexpr unsigned int n_points = Scalar::n_points;

    /// From `nodal` to the quadrature points.
    void evaluate()
    {
      for (unsigned int c = 0; c < dim; ++c)
        {
          basis.evaluate(nodal[c], values[c]);
          basis.differentiate(values[c], derivatives[c]);
        }
    }

    /// The velocity at point @p q. The chain rule takes its gradient from the reference
    /// cell to the real one.
    DEAL_II_ALWAYS_INLINE AtPoint get(const Metric<dim, Number> &metric,
                                      const unsigned int         q) const
    {
      AtPoint u;
      for (unsigned int c = 0; c < dim; ++c)
        {
          u.value[c] = values[c][q];
          for (unsigned int d = 0; d < dim; ++d)
            {
              u.gradient[c][d] = derivatives[c][0][q] * metric.inverse[0][d];
              for (unsigned int r = 1; r < dim; ++r)
                u.gradient[c][d] += derivatives[c][r][q] * metric.inverse[r][d];
            }
        }
      return u;
    }

    /// Store what is to be tested at point @p q, in place of the velocity there. This is
    /// the transpose of get(). The @p integrand must include JxW.
    DEAL_II_ALWAYS_INLINE void submit(const AtPoint             &integrand,
                                      const Metric<dim, Number> &metric,
                                      const unsigned int         q)
    {
      for (unsigned int c = 0; c < dim; ++c)
        {
          values[c][q] = integrand.value[c];
          for (unsigned int r = 0; r < dim; ++r)
            {
              Simd<Number> sum = integrand.gradient[c][0] * metric.inverse[r][0];
              for (unsigned int d = 1; d < dim; ++d)
                sum += integrand.gradient[c][d] * metric.inverse[r][d];
              derivatives[c][r][q] = sum;
            }
        }
    }

    /// Test what was submitted with each shape function, and put the sums into `nodal`.
    /// Without values, only the gradients are tested, which is quicker.
    void integrate(const bool with_values)
    {
      for (unsigned int c = 0; c < dim; ++c)
        {
          basis.integrate_derivatives(derivatives[c], values[c], with_values);
          basis.integrate(values[c], nodal[c]);
        }
    }

    /// The input of evaluate(), and the result of integrate().
    std::array<typename Scalar::AtNodes, dim> nodal;

  private:
    const Scalar basis{};

    std::array<typename Scalar::AtPoints, dim>                  values;
    std::array<std::array<typename Scalar::AtPoints, dim>, dim> derivatives;
  };
} // namespace Cavity
