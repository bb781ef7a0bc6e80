#pragma once

#include <cavity/model/flow_model.h>

namespace Cavity
{
  /// The motions that cost no viscous energy: the translations and, in the stress form,
  /// the rotations about the centre of the @p domain. All have about unit speed there.
  template <int dim>
  std::vector<RigidMotion> rigid_motions(const Domain<dim> &domain,
                                         const FlowModel   &model);

  /**
   * Set FlowModel::free_motions and FlowModel::friction.
   *
   * A rigid motion has no strain, so the viscosity does not resist it. If the boundaries
   * allow it too, it can be added to any solution, and M is singular. Examples are the
   * rotation in a circle with free slip, and the translation along a periodic channel
   * with free slip.
   */
  template <int dim>
  void find_free_motions(const Domain<dim> &domain, FlowModel &model);

  /// Refuse loads that do work on a free motion. They would accelerate it for ever, so
  /// there is no steady flow. In terms of the linear system, the right-hand side must be
  /// orthogonal to the null space.
  template <int dim>
  void check_free_motions(const Domain<dim> &domain, const FlowModel &model);
} // namespace Cavity
