#pragma once

#include <cavity/discretization/discrete_model.h>
#include <cavity/discretization/saddle_point_system.h>
#include <cavity/discretization/velocity_values.h>

namespace Cavity
{
  /**
   * The local matrices of one cell, as in step-22:
   *
   *     M(i, j)    = the terms of WeakForm for u = phi_j and v = phi_i,
   *     E(i, j)    = -(div phi_i, psi_j),
   *     mass(i, j) = (psi_i, psi_j / nu),
   *
   * where phi are the velocity's shape functions and psi the pressure's.
   */
  template <int dim>
  class CellMatrices
  {
  public:
    explicit CellMatrices(const DiscreteModel<dim> &discrete,
                          const Inertia            *inertia = nullptr);

    /// Compute them on this @p cell.
    void reinit(const CellIterator<dim> &cell);

    dealii::FullMatrix<double> M, E, mass;

    /// What the inertia adds to the right-hand side.
    dealii::Vector<double> inertial_load;

  private:
    const DiscreteModel<dim>        &discrete;
    const Inertia *const             inertia;
    const WeakForm                   form;
    VelocityValues<dim>              velocity;
    const dealii::FullMatrix<double> pressure_shapes;
  };

  /// Assemble the blocks as Trilinos matrices. The right-hand side gets what the wall
  /// velocities and the @p inertia contribute, but not the loads.
  template <int dim>
  SaddlePointSystem assemble_blocks(const DiscreteModel<dim> &discrete,
                                    const Inertia            *inertia = nullptr);

  /// The loads' part of the right-hand side: `(f, v)` plus the integral of `traction . v`
  /// over the boundary, both without what the known pressure balances.
  template <int dim>
  DistributedVector
  assemble_loads(const TaylorHood<dim> &space, const FlowModel &model, double time);
} // namespace Cavity
