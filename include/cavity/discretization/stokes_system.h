#pragma once

#include <cavity/discretization/discrete_model.h>
#include <cavity/discretization/saddle_point_system.h>

namespace Cavity
{
  /// The linear system of the finite elements, be it assembled or matrix-free.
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

    /// The share of the forces that drove a free motion, and was taken out.
    double removed_force = 0;

    /// In enclosed flow: the mean of the known pressure, which the rest must make up for.
    double known_mean_pressure = 0;

    /// The share of the body force and the tractions in `rhs`. It is kept only if there
    /// are any, and inertia too.
    std::optional<DistributedVector> loads;
  };
} // namespace Cavity
