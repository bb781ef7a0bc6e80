#pragma once

#include <cavity/model/flow_model.h>

// The equations that the program solves. For all test functions v and q,
//
//     (nu grad u, grad v) + (alpha u + rho (u . grad) u, v) - (p, div v) = (f, v)
//                                                             (div u, q) = 0.
//
// The terms with u in the first line are the block M, and the two divergences are E and
// -E*. The `stress` form has (2 nu eps(u), grad v) as its first term, where eps is the
// symmetric gradient. The drag alpha stands for a porous medium.
//
// M is written here and nowhere else. The assembled matrices, the matrix-free operators,
// the multigrid levels, the diagonals and the forces on the walls all call WeakForm.

namespace Cavity
{
  /**
   * A vector field at a quadrature point, where `gradient[c][d]` is the derivative of
   * component c in direction d.
   *
   * It also stands for an integrand `value . v + gradient : grad v`, as with
   * submit_value() and submit_gradient() of deal.II's FEEvaluation. The second factor is
   * then the flux of momentum.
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

  /// The integrand of M at one point, for scalars and for SIMD batches alike.
  struct WeakForm
  {
    /// Without a @p density there is no inertia, whatever the @p model has.
    explicit WeakForm(const FlowModel &model, const double density = 0)
      : viscous_term(model.viscous_term)
      , has_drag(!model.drag.is_zero())
      , density(density)
    {
    }

    /// The form of which is_laplacian() holds. A loop that is given this constant is
    /// compiled without the other terms.
    constexpr WeakForm() = default;

    /**
     * The integrand for the velocity @p u, times the quadrature weight @p dx.
     *
     * @param w With inertia, a pointer to the velocity that Newton's method linearizes
     * about.
     */
    template <int dim, typename Number, typename Pointer = std::nullptr_t>
    DEAL_II_ALWAYS_INLINE ValueAndGradient<dim, Number>
                          operator()(const ValueAndGradient<dim, Number> &u,
               const Coefficients<Number>          &coefficients,
               const Number                         dx,
               const Pointer                        w = nullptr) const
    {
      const Number viscosity_dx = coefficients.viscosity * dx;

      ValueAndGradient<dim, Number> integrand;
      for (unsigned int c = 0; c < dim; ++c)
        for (unsigned int d = 0; d < dim; ++d)
          {
            Number shear_rate = u.gradient[c][d];
            if (viscous_term == ViscousTerm::stress)
              shear_rate += u.gradient[d][c];
            integrand.gradient[c][d] = viscosity_dx * shear_rate;
          }

      if (has_drag)
        for (unsigned int c = 0; c < dim; ++c)
          integrand.value[c] = coefficients.drag * dx * u.value[c];

      if constexpr (std::is_pointer_v<Pointer>)
        if (w != nullptr)
          {
            add_convection(*w, u, dx, integrand);
            add_convection(u, *w, dx, integrand);
          }
      return integrand;
    }

    /// Add `rho (carrier . grad) carried`. Linearizing about w gives M two such terms,
    /// and the right-hand side one with w in both places.
    template <int dim, typename Number>
    DEAL_II_ALWAYS_INLINE void
    add_convection(const ValueAndGradient<dim, Number> &carrier,
                   const ValueAndGradient<dim, Number> &carried,
                   const Number                         dx,
                   ValueAndGradient<dim, Number>       &integrand) const
    {
      for (unsigned int c = 0; c < dim; ++c)
        for (unsigned int d = 0; d < dim; ++d)
          integrand.value[c] += density * dx * carrier.value[d] * carried.gradient[c][d];
    }

    /// The integrand of M's diagonal, without inertia, for the shape function that is
    /// @p phi in one @p component and zero in the others.
    template <int dim, typename Number>
    DEAL_II_ALWAYS_INLINE Number
    diagonal(const unsigned int                                    component,
             const Number                                          phi,
             const typename ValueAndGradient<dim, Number>::Vector &grad_phi,
             const Coefficients<Number>                           &coefficients,
             const Number                                          dx) const
    {
      ValueAndGradient<dim, Number> u;
      u.value[component]    = phi;
      u.gradient[component] = grad_phi;

      const ValueAndGradient<dim, Number> integrand = (*this)(u, coefficients, dx);
      Number                              product   = integrand.value[component] * phi;
      for (unsigned int d = 0; d < dim; ++d)
        product += integrand.gradient[component][d] * grad_phi[d];
      return product;
    }

    /// The force on a unit of volume that resists a shear wave of unit speed and this
    /// @p wave_number. It tells the solver how large M is on cells of a given size.
    double resistance(const Coefficients<double> &coefficients,
                      const double                wave_number) const
    {
      return diagonal<2>(0, 1., dealii::Point<2>(0, wave_number), coefficients, 1.);
    }

    /// If not, `value` is zero in every integrand, and a loop can leave it out.
    bool tests_values() const
    {
      return has_drag || density != 0;
    }

    /// Whether M is just the Laplacian of each component, times the viscosity.
    bool is_laplacian() const
    {
      return viscous_term == ViscousTerm::laplace && !tests_values();
    }

    ViscousTerm viscous_term = ViscousTerm::laplace;
    bool        has_drag     = false;
    double      density      = 0;
  };
} // namespace Cavity
