#pragma once

#include <cavity/model/flow_model.h>
#include <cavity/model/kinematics.h>

// The equations that the program solves. For all test functions v and q,
//
//     (nu grad u, grad v) + (alpha u + rho (u . grad) u, v) - (p, div v) = (f, v)
//                                                             (div u, q) = 0.
//
// The terms with u in the first line are the block M, and the two divergences are E and
// -E*. The `stress` form has (2 nu eps(u), grad v) as its first term, where eps is the
// symmetric gradient. The drag alpha stands for a porous medium. In a time step, the
// acceleration is a multiple of u less a known field, so it adds to the drag and to f.
//
// M is written here and nowhere else. The assembled matrices, the matrix-free operators,
// the multigrid levels, the diagonals and the forces on the walls all call WeakForm.

namespace Cavity
{

  /// How a cell lies at an `Open` or `Pressure` boundary. All is zero if it touches none.
  template <int dim, typename Number = double>
  struct Opening
  {
    using Field = ValueAndGradient<dim, Number>;

    /// The speed at which @p u enters, times `length`.
    DEAL_II_ALWAYS_INLINE Number speed_times_length(const Field &u) const
    {
      Number speed{};
      for (unsigned int d = 0; d < dim; ++d)
        speed += u.value[d] * inward[d];
      return speed * length;
    }

    /// Add `factor (d u_n / dn) (d v_n / dn)` to the @p integrand.
    DEAL_II_ALWAYS_INLINE void
    resist_stretching(const Field &u, const Number factor, Field &integrand) const
    {
      Number stretching{};
      for (unsigned int c = 0; c < dim; ++c)
        for (unsigned int d = 0; d < dim; ++d)
          stretching += inward[c] * u.gradient[c][d] * inward[d];
      for (unsigned int c = 0; c < dim; ++c)
        for (unsigned int d = 0; d < dim; ++d)
          integrand.gradient[c][d] += factor * stretching * inward[c] * inward[d];
    }

    /// The unit normal into the domain, and about the distance to the first node on it.
    typename Field::Vector inward{};
    Number                 length{};
  };

  /// The integrand of M at one point, for scalars and for SIMD batches alike.
  struct WeakForm
  {
    /// Without a @p density there is no inertia, whatever the @p model has.
    explicit WeakForm(const FlowModel &model, const double density = 0)
      : viscous_term(model.viscous_term)
      , has_drag(model.material.has_drag)
      , has_openings(model.has(BoundaryKind::open))
      , density(density)
    {
    }

    /// The form of which is_laplacian() holds. A loop that is given this constant is
    /// compiled without the other terms.
    constexpr WeakForm() = default;

    /// The form whose flux of momentum is the true stress, whichever form was solved.
    static constexpr WeakForm true_stress()
    {
      WeakForm form;
      form.viscous_term = ViscousTerm::stress;
      return form;
    }

    /// The stress `sigma = 2 nu eps(u) - p I`, or what the laplace form has in its place.
    /// The fluid exerts `-sigma n` on a wall with the outward normal n.
    template <int dim>
    dealii::Tensor<2, dim> stress(const ValueAndGradient<dim> &u,
                                  const double                 pressure,
                                  const Coefficients<double>  &coefficients) const
    {
      ValueAndGradient<dim> integrand = (*this)(u, coefficients, 1.);
      test_divergence(-pressure, integrand);
      return integrand.gradient;
    }

    /// The integrand for the velocity @p u, times the quadrature weight @p dx. It lacks
    /// the inertia.
    template <int dim, typename Number>
    DEAL_II_ALWAYS_INLINE ValueAndGradient<dim, Number>
                          operator()(const ValueAndGradient<dim, Number> &u,
               const Coefficients<Number>          &coefficients,
               const Number                         dx) const
    {
      const Number viscosity_dx = coefficients.viscosity * dx;

      ValueAndGradient<dim, Number> integrand;
      for (unsigned int c = 0; c < dim; ++c)
        for (unsigned int d = 0; d < dim; ++d)
          {
            Number rate = u.gradient[c][d];
            if (viscous_term == ViscousTerm::stress)
              rate += u.gradient[d][c];
            integrand.gradient[c][d] = viscosity_dx * rate;
          }

      if (has_drag)
        for (unsigned int c = 0; c < dim; ++c)
          integrand.value[c] = coefficients.drag * dx * u.value[c];
      return integrand;
    }

    /**
     * Add the inertia of @p u, as carried by the flow @p w. With u for w it is the
     * nonlinear term itself.
     *
     * Fluid that enters through an opening brings energy with it. Only the viscosity then
     * holds its profile, by making the normal stretching zero, and on a cell that is too
     * long for that, wiggles make the equations singular. So there the viscosity against
     * that stretching is raised, as in upwinding. A developed flow has none to resist.
     */
    template <int dim, typename Number>
    DEAL_II_ALWAYS_INLINE void
    add_convection(const ValueAndGradient<dim, Number> &u,
                   const ValueAndGradient<dim, Number> &w,
                   const Opening<dim, Number>          &opening,
                   const Coefficients<Number>          &coefficients,
                   const Number                         dx,
                   ValueAndGradient<dim, Number>       &integrand) const
    {
      add_transport(w, u, dx, integrand);
      if (has_openings)
        {
          const Number excess =
            density * opening.speed_times_length(w) - coefficients.viscosity;
          opening.resist_stretching(u, excess > 0 ? excess * dx : Number{}, integrand);
        }
    }

    /// Add the `newton_weight` of what a change @p u of the carrier does to the inertia
    /// of @p w. With w for u, it is what the linearization adds to the right-hand side.
    template <int dim, typename Number>
    DEAL_II_ALWAYS_INLINE void
    add_newton_term(const ValueAndGradient<dim, Number> &u,
                    const ValueAndGradient<dim, Number> &w,
                    const Opening<dim, Number>          &opening,
                    const Coefficients<Number>          &coefficients,
                    const Number                         dx,
                    ValueAndGradient<dim, Number>       &integrand) const
    {
      add_transport(u, w, newton_weight * dx, integrand);
      if (has_openings)
        {
          const auto is_raised =
            density * opening.speed_times_length(w) > coefficients.viscosity;
          const Number change = newton_weight * density * opening.speed_times_length(u);
          opening.resist_stretching(w, is_raised ? change * dx : Number{}, integrand);
        }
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
    bool        has_drag = false, has_openings = false;
    double      density = 0, newton_weight = 1;

  private:
    /// Add `rho (carrier . grad) carried`.
    template <int dim, typename Number>
    DEAL_II_ALWAYS_INLINE void
    add_transport(const ValueAndGradient<dim, Number> &carrier,
                  const ValueAndGradient<dim, Number> &carried,
                  const Number                         dx,
                  ValueAndGradient<dim, Number>       &integrand) const
    {
      for (unsigned int c = 0; c < dim; ++c)
        for (unsigned int d = 0; d < dim; ++d)
          integrand.value[c] += density * dx * carrier.value[d] * carried.gradient[c][d];
    }
  };
} // namespace Cavity
