#pragma once

#include <cavity/discretization/stokes_system.h>
#include <cavity/multigrid/coarse_solve.h>
#include <cavity/solver/preconditioners.h>

namespace Cavity
{
  /**
   * GSTS for the scales of a flow with inertia that a coarse level cannot represent.
   *
   * GSTS needs a symmetric M, so a drag stands in for the inertia. It resists as strongly
   * as the convection of the longest wave that is left to it. That also keeps GSTS from
   * spoiling the longer waves, which the coarse level has dealt with.
   */
  template <int dim>
  class InertialSmoother
  {
  public:
    /// @p stokes is the problem without inertia, and must outlive the smoother.
    InertialSmoother(const LinearProblem  &stokes,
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
