#pragma once

#include <cavity/discretization/stokes_system.h>
#include <cavity/multigrid/coarse_solve.h>
#include <cavity/solver/preconditioners.h>

namespace Cavity
{
  /**
   * The smoother of the two-grid method for flow with inertia: GSTS for the short waves
   * that the coarse level cannot represent. See with_coarse_correction().
   *
   * GSTS needs a symmetric M, so a drag stands in for the convection. On a wave of the
   * wave number k, `rho (w . grad) u` has the size `rho |w| k |u|`. We take the drag
   * `rho |w| pi / H`, where H is the distance between the coarse nodes, which matches the
   * longest wave that is left to GSTS. It also keeps GSTS from spoiling the longer waves,
   * which the coarse level has dealt with.
   */
  template <int dim>
  class InertialSmoother
  {
  public:
    /// @p stokes is the problem without inertia, and must outlive the smoother.
    InertialSmoother(const LinearProblem    &stokes,
                     const Inertia          &inertia,
                     const CoarseSolve<dim> &coarse,
                     Log                    &log);

    const Preconditioning &preconditioner() const
    {
      return preconditioning;
    }

  private:
    const DiscreteModel<dim>    with_drag;
    std::optional<StokesSystem> system;
    Preconditioning             preconditioning;
  };
} // namespace Cavity
