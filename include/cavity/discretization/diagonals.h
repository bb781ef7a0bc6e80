#pragma once

#include <cavity/discretization/discrete_model.h>

// Diagonal matrices for smoothers and Schur approximations. Each has one number for each
// velocity unknown, which is zero where that is constrained. They need no assembled
// matrix, and are only approximate next to a hanging node or a slanted free-slip wall.

namespace Cavity
{
  /// The diagonal of M, without inertia.
  template <int dim>
  DistributedVector velocity_diagonal(const DiscreteModel<dim> &discrete);

  /// The diagonal of the velocity mass matrix, weighted by the root of the viscosity.
  template <int dim>
  DistributedVector weighted_mass_diagonal(const DiscreteModel<dim> &discrete);

  /// The integrals of the shape functions, which are the load of a unit force in every
  /// direction.
  template <int dim>
  DistributedVector shape_integrals(const DiscreteModel<dim> &discrete);
} // namespace Cavity
