#pragma once

#include <cavity/discretization/stokes_system.h>
#include <cavity/solver/jacobian_solver.h>
#include <cavity/solver/preconditioners.h>

namespace Cavity
{
  /**
   * Solves the equations of one implicit time step.
   *
   * The convection is linearized about a prediction of the flow, as in a step of Newton's
   * method. That leaves an error of the prediction's squared, so one linear solve will
   * do. Its preconditioner is GSTS for the symmetric rest, in which the mass term is a
   * drag.
   */
  template <int dim>
  class StepSolver
  {
  public:
    /// The arguments must outlive it. @p stokes is the system without inertia.
    StepSolver(const Parameters         &parameters,
               const DiscreteModel<dim> &discrete,
               const StokesSystem       &stokes);

    /**
     * Turn a prediction of the @p flow into the solution of a step, in which the density
     * times the acceleration is `mass_term u - past`. Both fields have ghost values.
     *
     * @param density That of the convection.
     * @param negligible A change of the velocity that needs hardly any digits.
     * @param may_factorize Whether the step is so long that GSTS may need help.
     */
    SolveReport solve(FlowVector              &flow,
                      double                   mass_term,
                      const DistributedVector &past,
                      double                   density,
                      double                   negligible,
                      unsigned int             max_steps,
                      bool                     may_factorize);

    /// Roughly solve the equations of the step that gave the @p flow, linearized about
    /// it, with walls at rest and @p past as the only force. @p disturbance is a vector
    /// of the system, and comes as a guess.
    void solve_disturbance(FlowVector              &disturbance,
                           const FlowVector        &flow,
                           double                   mass_term,
                           const DistributedVector &past,
                           bool                     may_factorize);

    /// The integral of the square of a @p velocity.
    double integral_of_square(const DistributedVector &velocity) const;

    /// Of the last solve: the net flux of the walls, its relative change to the velocity,
    /// and roughly the error it left.
    double            net_flux = 0, last_change = 0;
    DistributedVector velocity_error;

  private:
    /// Build the preconditioner for this @p mass_term.
    void prepare(double mass_term);

    /// Solve for the right-hand side of the @p step, which has this @p inertia.
    SolveReport solve_linear(const StokesSystem     &step,
                             const Inertia          &inertia,
                             double                  change,
                             FlowVector             &x,
                             const StoppingCriteria &criteria,
                             bool                    may_factorize);

    const DiscreteModel<dim>            &discrete;
    const StokesSystem                  &stokes;
    const DiscreteProblem                problem;
    const Difficulty                     difficulty;
    const SetUpOptions                   options;
    const decltype(stokes.velocity_mass) velocity_mass;
    const Operator                       laplacian;

    /// The steps are too many for each to have a line.
    Log silent{/*quiet=*/true};

    double largest_rhs_norm = 0;

    /// The system without convection, for a recent mass term.
    double                            prepared_for = 0;
    std::optional<DiscreteModel<dim>> with_drag;
    std::optional<StokesSystem>       symmetric;
    Preconditioning                   preconditioning;

    /// Once the convection has stalled GSTS, long steps are solved as Newton's are.
    std::optional<JacobianSolver<dim>> jacobian_solver;
  };
} // namespace Cavity
