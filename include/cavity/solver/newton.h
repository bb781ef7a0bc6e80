#pragma once

#include <cavity/solver/jacobian_solver.h>

namespace Cavity
{
  /**
   * Newton's method for the steady Navier-Stokes equations at one density on one mesh.
   *
   * Far from the solution, the Jacobian's term `(u . grad) w` does more harm than good.
   * Without it the method is Picard's, which converges slowly but from much further away.
   * So that term is faded in as the steps get shorter.
   */
  template <int dim>
  struct Newton
  {
    /// A rough solution is only a start for the next density or mesh.
    enum class Goal
    {
      rough,
      tolerance
    };

    /// What the solves leave besides the flow.
    struct Result
    {
      /// The linear solves, one after the other.
      SolveReport  linear;
      NewtonReport newton;

      /// The linear system of the last step, and as LinearSolver::velocity_error().
      std::unique_ptr<StokesSystem> system;
      DistributedVector             velocity_error;
    };

    /**
     * Improve @p x, and say whether it converged. The steps are added to @p result.
     *
     * @param distance A guess of how far @p x is from the solution, relative to its size.
     */
    bool solve(FlowVector &x, double density, double distance, Goal goal, Result &result);

    const Parameters      &parameters;
    const TaylorHood<dim> &space;

    /// The system without inertia.
    const StokesSystem  &stokes;
    JacobianSolver<dim> &linear_solver;
    Log                 &log;

    /// On a mesh that hardly resolves the flow, Picard's method can circle for ever where
    /// Newton's own converges. This turns the blend off.
    bool blends_picard = true;

    /// The size of the last solve's first step, relative to the velocity.
    double first_step = 1;

    /// After a step this short, relative to the velocity, the solution is rough.
    static constexpr double short_step = 0.03;
  };
} // namespace Cavity
