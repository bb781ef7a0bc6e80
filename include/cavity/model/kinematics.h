#pragma once

#include <deal.II/base/symmetric_tensor.h>
#include <deal.II/base/tensor.h>

#include <array>

// A velocity at one point, and the measures of its gradient. The operators, the results
// and the error bars all take them from here.

namespace Cavity
{
  /**
   * A vector field at a quadrature point, where `gradient[c][d]` is the derivative of
   * component c in direction d.
   *
   * It also stands for the integrand `value . v + gradient : grad v` of a weak form, as
   * with submit_value() and submit_gradient() of deal.II's FEEvaluation. In the momentum
   * equation, `value` is then a force per volume and `gradient` a stress.
   */
  template <int dim, typename Number = double>
  struct ValueAndGradient
  {
    /// deal.II's Tensor cannot hold the compiler's SIMD types.
    static constexpr bool is_scalar = std::is_floating_point_v<Number>;
    using Vector =
      std::conditional_t<is_scalar, dealii::Tensor<1, dim>, std::array<Number, dim>>;
    using Gradient =
      std::conditional_t<is_scalar, dealii::Tensor<2, dim>, std::array<Vector, dim>>;

    Vector   value{};
    Gradient gradient{};
  };

  /// div u, the rate at which the fluid's volume grows.
  template <int dim, typename Number>
  inline DEAL_II_ALWAYS_INLINE Number divergence(const ValueAndGradient<dim, Number> &u)
  {
    Number sum = u.gradient[0][0];
    for (unsigned int d = 1; d < dim; ++d)
      sum += u.gradient[d][d];
    return sum;
  }

  /// Add `factor div v` to an @p integrand. This is the transpose of divergence().
  template <int dim, typename Number>
  inline DEAL_II_ALWAYS_INLINE void
  test_divergence(const Number factor, ValueAndGradient<dim, Number> &integrand)
  {
    for (unsigned int d = 0; d < dim; ++d)
      integrand.gradient[d][d] += factor;
  }

  /// eps(u), the symmetric part of the gradient. It is zero for a rigid motion.
  template <int dim>
  dealii::SymmetricTensor<2, dim> strain_rate(const ValueAndGradient<dim> &u)
  {
    return symmetrize(u.gradient);
  }

  /// The root of `2 eps(u) : eps(u)`. In a simple shear flow that is du/dy.
  template <int dim>
  double shear_rate(const ValueAndGradient<dim> &u)
  {
    return std::sqrt(2.) * strain_rate(u).norm();
  }

  /// curl u. In 2D it has only its z component.
  template <int dim>
  dealii::Tensor<1, dim == 2 ? 1 : 3> vorticity(const ValueAndGradient<dim> &u)
  {
    dealii::Tensor<1, dim == 2 ? 1 : 3> curl;
    for (unsigned int i = 0; i < curl.dimension; ++i)
      {
        const unsigned int axis = dim == 2 ? 2 : i, next = (axis + 1) % 3,
                           last = (axis + 2) % 3;
        curl[i]                 = u.gradient[last][next] - u.gradient[next][last];
      }
    return curl;
  }
} // namespace Cavity
