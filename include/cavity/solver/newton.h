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
    /// What a solve leaves besides the flow.
    struct Result
    {
      SolveReport report;

      /// That of the last step, if it came to one.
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
     *
     * @param stokes The solver for Stokes flow on the present mesh.
     */
    void approach(StokesSolver &stokes, const FlowVector &stokes_rhs, FlowVector &x);

    /// Bring @p x, the last mesh's flow, to the tolerance. A failure is reported, not
    /// thrown.
    Result solve(StokesSolver &stokes, const FlowVector &stokes_rhs, FlowVector &x);

  private:
    /// Raise the density in steps, and say whether it came as far as it should.
    bool continuation(StokesSolver     &stokes,
                      const FlowVector &stokes_rhs,
                      FlowVector       &x,
                      bool              is_preliminary);

    /// Take steps at one @p density, and say whether they converged.
    bool iterate(StokesSolver &stokes, FlowVector &x, double density, bool is_final);

    /// Reduce the residual of the linearized system, which is in `result`, by a factor.
    /// The last step also makes the defect corrections and estimates the error.
    SolveReport linear_step(StokesSolver  &stokes,
                            FlowVector    &x,
                            const Inertia &inertia,
                            double         reduction,
                            bool           is_last);

    Reynolds scales(const FlowVector &x) const;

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
} // namespace Cavity
