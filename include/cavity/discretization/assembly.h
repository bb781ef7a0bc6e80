#pragma once

#include <cavity/discretization/discrete_model.h>
#include <cavity/discretization/saddle_point_system.h>
#include <cavity/discretization/velocity_values.h>

namespace Cavity
{
  /// One cell's share of each block.
  template <int dim>
  class CellMatrices
  {
  public:
    explicit CellMatrices(const DiscreteModel<dim> &discrete,
                          const Inertia            *inertia = nullptr);

    void reinit(const CellIterator<dim> &cell);

    /// `mass` is the pressure's, weighted by 1 / viscosity.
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

  /// The blocks as Trilinos matrices, with the walls' share of the right-hand side.
  template <int dim>
  SaddlePointSystem assemble_blocks(const DiscreteModel<dim> &discrete,
                                    const Inertia            *inertia = nullptr);

  /// The share of the right-hand side that the known pressure leaves of the body force
  /// and the tractions.
  template <int dim>
  DistributedVector
  assemble_loads(const TaylorHood<dim> &space, const FlowModel &model, double time);
} // namespace Cavity
