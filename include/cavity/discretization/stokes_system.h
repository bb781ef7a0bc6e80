#pragma once

#include <cavity/discretization/discrete_model.h>
#include <cavity/discretization/saddle_point_system.h>

namespace Cavity
{
  /// The complete linear system of the finite elements. It takes the blocks from
  /// assemble_blocks() or matrix_free_blocks(), and adds what is the same for both: the
  /// loads, the weights of the residual, and the null space, against which it makes the
  /// right-hand side consistent.
  struct StokesSystem : SaddlePointSystem
  {
    /// The system without inertia, with the loads at this @p time. Without one it has no
    /// loads, which will do for a preconditioner.
    template <int dim>
    StokesSystem(const DiscreteModel<dim> &discrete,
                 Operators                 operators,
                 std::optional<double>     time = {});

    /// The system of a step of Newton's method, whose solution is the next iterate.
    StokesSystem(const StokesSystem &stokes, const Inertia &inertia);

    /// The net flux that interpolating the boundary values left, and that was taken out.
    /// Zero if it was only rounding.
    double removed_flux = 0;

    /// The fraction of the forces that drove a free motion, and was taken out.
    double removed_force = 0;

    /// In enclosed flow: the mean of the known pressure. It is subtracted from the
    /// solution, so that the whole pressure has zero mean.
    double known_mean_pressure = 0;

    /// What the body force and the tractions contribute to `rhs`. It is kept only if the
    /// model has inertia, for the linearized systems.
    std::optional<DistributedVector> loads;
  };
} // namespace Cavity
