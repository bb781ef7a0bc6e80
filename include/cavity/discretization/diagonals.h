#pragma once

#include <cavity/discretization/discrete_model.h>

// One number for each velocity unknown, and zero where it is constrained. They need no
// matrix, and are only approximate next to a hanging node or a slanted free-slip wall.

namespace Cavity
{
  /// The diagonal of M, without inertia.
  template <int dim>
  DistributedVector velocity_diagonal(const DiscreteModel<dim> &discrete);

  /// The diagonal of the velocity mass matrix, weighted by the root of the viscosity.
  template <int dim>
  DistributedVector weighted_mass_diagonal(const DiscreteModel<dim> &discrete);

  /// The integrals of the shape functions.
  template <int dim>
  DistributedVector shape_integrals(const DiscreteModel<dim> &discrete);
} // namespace Cavity
