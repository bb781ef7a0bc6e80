#pragma once

#include <cavity/postprocess/flow.h>
#include <cavity/postprocess/quantities.h>

// The functions that fill Quantities from a flow. Each kind has its own source file.

namespace Cavity
{
  /// The flow at those of @p points that lie in the domain, in their order.
  template <int dim>
  std::vector<PointValue> values_at(const Flow<dim>                &flow,
                                    const std::vector<Coordinates> &points);

  /// The flow along the given lines, or else along the centre lines.
  template <int dim>
  std::vector<Profile> profiles_of(const Flow<dim>           &flow,
                                   const PostprocessSettings &settings);

  /// Set the volume, the dissipation, the norm of the divergence, the mean speed and the
  /// kinetic energy.
  template <int dim>
  void integrate_over_cells(const Flow<dim> &flow, Quantities &quantities);

  /// The norms of the difference between the computed @p flow and the @p exact solution.
  /// In enclosed flow the pressure is defined only up to a constant, so the mean of its
  /// difference over the domain's @p volume is removed first.
  template <int dim>
  Errors
  integrate_errors(const Flow<dim> &flow, const ExactSolution &exact, double volume);

  /// The orders of convergence, if the cells shrank by the factor @p refinement.
  Errors convergence_rates(const Errors &coarse, const Errors &fine, double refinement);

  /**
   * The flux through each boundary, and the force and the torque on it.
   *
   * With finite elements, the force at a node is the residual of its equation in the weak
   * form: the reaction that holds it in place. Such forces balance the body force
   * exactly, and converge like the energy, which is twice as fast as the stress does.
   * MAC's interpolant solves no weak form, so there the stress is integrated.
   */
  template <int dim>
  std::vector<BoundaryLoad> boundary_loads(const Flow<dim> &flow, bool solves_weak_form);
} // namespace Cavity
