#pragma once

#include <cavity/discretization/discrete_model.h>
#include <cavity/discretization/saddle_point_system.h>

namespace Cavity
{
  /// The linear system of the finite elements, be it assembled or matrix-free.
  struct StokesSystem : SaddlePointSystem
  {
    /// With @p inertia, its solution is the next iterate of Newton's method.
    template <int dim>
    StokesSystem(const DiscreteModel<dim> &discrete,
                 Operators                 operators,
                 const Inertia            *inertia = nullptr);

    /// The net flux that interpolating the boundary values left, and that was taken out.
    /// Zero if it was only rounding.
    double removed_flux = 0;

    /// The share of the forces that drove a free motion, and was taken out.
    double removed_force = 0;

    /// In enclosed flow: the mean of the known pressure, which the rest must make up for.
    double known_mean_pressure = 0;
  };
} // namespace Cavity
