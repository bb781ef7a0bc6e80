#pragma once

#include <cavity/discretization/discretization.h>

namespace Cavity
{
  /// What the solve of one linearized system has come to.
  struct NewtonStep
  {
    // clang-format off
enum class Outcome { failed, stepped, finished };
    // clang-format on
    Outcome outcome;

    /// After `stepped`: the change of the velocity, relative to its size.
    double size = 0;
  };

  /**
   * Newton's method for the Navier-Stokes equations, be they steady or those of a time
   * step.
   *
   * It replaces the convection `(u . grad) u` by `(w . grad) u + (u . grad) w - (w .
   * grad) w`, where w is the last iterate, and solves for the next. Far from the
   * solution, the last two terms do more harm than good. Without them the method is
   * Picard's, which converges slowly but from much further away. So they are faded in as
   * the steps get shorter, and long steps are damped.
   *
   * How exactly each linear system is solved depends on what the flow is for, and is left
   * to the caller.
   */
  struct Newton
  {
    /// Brings `next`, which comes as a copy of the `last` iterate, closer to the solution
    /// of the `system`.
    using LinearSolve = std::function<NewtonStep(StokesSystem     &system,
                                                 const Inertia    &inertia,
                                                 const FlowVector &last,
                                                 FlowVector       &next)>;

    /// Improve @p x, a vector of the linear systems, and say whether it has converged.
    template <int dim>
    bool solve(const Discretization<dim> &discretization,
               FlowVector                &x,
               const LinearSolve         &solve_linearized);

    /// As in Inertia.
    double density = 0, mass_term = 0;

    /// How far x is from the solution, relative to its size. It begins as the caller's
    /// guess, and is then the size of the last step.
    double distance = 0;

    /// Whether to stop after a short step, and not only when the caller has `finished`.
    bool is_rough = false;

    /// On a mesh that hardly resolves the flow, Picard's method can circle for ever where
    /// Newton's own converges. This turns the blend off.
    bool blends_picard = true;

    /// The linear system of the last step.
    std::unique_ptr<StokesSystem> system = {};

    /// A step leaves an error of about its square. So one of this size leaves three
    /// digits, which will do for a start on the next mesh or for a long time step.
    static constexpr double short_step = 0.03;
  };
} // namespace Cavity
