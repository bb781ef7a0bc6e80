#pragma once

#include <cavity/algebra/vectors.h>
#include <cavity/model/flow_model.h>

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/fe/mapping.h>

#include <deal.II/lac/affine_constraints.h>

namespace Cavity
{
  /// What the boundary conditions demand of the velocity at one node.
  template <int dim>
  struct WallNode
  {
    /// The global indices of the velocity components at this node.
    std::array<DofIndex, dim> dofs;

    /// The directions in which the velocity is given: all of them on an ordinary wall,
    /// the normal with free slip, and the tangents on an open boundary.
    Directions<dim> fixed;

    /// The prescribed velocity, if a time was given. It is zero unless the node is fully
    /// fixed.
    dealii::Tensor<1, dim> velocity;

    /// Whether it lies within an opening with a flow rate. add_developed_profiles() then
    /// finds its velocity.
    bool awaits_profile = false;

    bool is_fully_fixed() const
    {
      return fixed.size() == dim;
    }

    /// Demand that the velocity vanish in the fixed directions.
    void constrain(dealii::AffineConstraints<double> &constraints) const;
  };

  /**
   * The locally owned velocity nodes with a boundary condition, on the active cells or on
   * one multigrid @p level. It does not communicate. Which directions are fixed never
   * changes, so only the velocities need a @p time.
   *
   * Each boundary face demands something of its nodes, and at an edge or a corner those
   * demands differ. So we first collect them for each node, and then reconcile them. A
   * prescribed velocity overrules free slip and open boundaries, and otherwise the fixed
   * directions of all sides add up.
   *
   * The normal at a free-slip node is the mean of the wall's normal, weighted with the
   * node's shape function, as in Engelman, Sani and Gresho (1982). Only this choice makes
   * the discrete flux through a curved wall zero, which keeps the constant pressure in
   * the null space.
   */
  template <int dim>
  std::vector<WallNode<dim>>
  wall_nodes(const dealii::DoFHandler<dim> &velocity_dofs,
             const dealii::Mapping<dim>    &mapping,
             const FlowModel               &model,
             unsigned int                   level = dealii::numbers::invalid_unsigned_int,
             std::optional<double>          time  = {});

  /// The homogeneous constraints for all @p relevant unknowns, from the @p nodes that
  /// each rank owns. The unknowns in @p also_zero are constrained to zero too. All ranks
  /// must call this, and the result is not yet closed.
  template <int dim>
  dealii::AffineConstraints<double>
  wall_constraints(const std::vector<WallNode<dim>> &nodes,
                   const dealii::IndexSet           &owned,
                   const dealii::IndexSet           &relevant,
                   const dealii::IndexSet           &also_zero = {});
} // namespace Cavity
