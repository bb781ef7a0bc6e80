#pragma once

#include <cavity/discretization/stokes_system.h>
#include <cavity/multigrid/coarse_solve.h>
#include <cavity/solver/stokes_solver.h>

namespace Cavity
{
  /**
   * Newton's method for the steady Navier-Stokes equations, with continuation in the
   * density.
   *
   * It follows a run from mesh to mesh. On the coarser ones it factorizes the Jacobian,
   * and the last of those factorizations is the coarse-grid correction for all finer
   * ones.
   */
  template <int dim>
  class Newton
  {
  public:
    /// The problem without inertia on the present mesh, which gives the first start and
    /// the preconditioner.
    struct StokesFlow
    {
      const DiscreteModel<dim> &discrete;
      StokesSolver             &solver;
      const StokesSystem       &system;
    };

    /// What a solve leaves besides the flow.
    struct Result
    {
      SolveReport report;

      /// The linear system of the last step, if it came to one.
      std::unique_ptr<StokesSystem> system;

      /// As LinearSolver::velocity_error().
      DistributedVector velocity_error;
    };

    Newton(const Parameters      &parameters,
           const FlowModel       &model,
           const TaylorHood<dim> &space,
           Log                   &log);

    /**
     * On a mesh that is coarser than the run's first: bring @p x roughly to the flow at
     * as high a density as that mesh resolves.
     */
    void approach(const StokesFlow &stokes, FlowVector &x);

    /// Bring @p x, the last mesh's flow, to the tolerance. A failure is reported, not
    /// thrown.
    Result solve(const StokesFlow &stokes, FlowVector &x);

  private:
    /// Raise the density in steps, and say whether it came as far as it should.
    bool continuation(const StokesFlow &stokes, FlowVector &x, bool is_preliminary);

    /// Take steps at one @p density, and say whether they converged.
    bool iterate(const StokesFlow &stokes, FlowVector &x, double density, bool is_final);

    /// Reduce the residual of the linearized system, which is in `result`, by a factor.
    /// The last step also makes the defect corrections and estimates the error.
    SolveReport linear_step(const StokesFlow &stokes,
                            FlowVector       &x,
                            const Inertia    &inertia,
                            double            reduction,
                            bool              is_last);

    Reynolds scales(const StokesFlow &stokes, const FlowVector &x) const;

    const Parameters      &parameters;
    const FlowModel       &model;
    const TaylorHood<dim> &space;
    Log                   &log;

    /// The density of the last flow that was found, and the next increase to try.
    double reached = 0, continuation_step = 0;

    std::optional<CoarseSolve<dim>> last_factorized;

    /// On the present mesh: the Jacobian's inverse, or else the coarse-grid correction.
    std::optional<Preconditioning> inverse;
    FlowOperator                   coarse;
    bool                           factorizes = false;

    /// How far the flow has moved, relative to itself, since `inverse` was exact.
    double drift = 0;

    Result       result;
    NewtonReport newton;
  };

  /**
   * The scales of a flow with this @p velocity, which has its ghost values.
   *
   * The speed is the largest that the walls give, or that of the flow where it is more
   * than twice as fast. The length is the shortest side of the domain's bounding box, and
   * the viscosity is the least.
   */
  template <int dim>
  Reynolds reynolds_scales(const DiscreteModel<dim> &discrete,
                           const DistributedVector  &velocity);
} // namespace Cavity
