#pragma once

#include <cavity/discretization/inertia.h>
#include <cavity/discretization/saddle_point_system.h>
#include <cavity/discretization/taylor_hood.h>
#include <cavity/discretization/viscosity.h>

#include <deal.II/fe/fe_values.h>
#include <deal.II/lac/full_matrix.h>

namespace Cavity
{
  /// One cell's share of each block.
  template <int dim>
  class CellMatrices
  {
  public:
    CellMatrices(const TaylorHood<dim> &space,
                 const FlowModel       &model,
                 const Inertia         *inertia = nullptr);

    void reinit(const typename dealii::Triangulation<dim>::cell_iterator &cell);

    dealii::FullMatrix<double> M, E, mass;

    /// What the inertia adds to the right-hand side.
    dealii::Vector<double> inertial_load;

  private:
    void add_inertia(const typename dealii::Triangulation<dim>::cell_iterator &cell);

    const FieldSpace<dim>            &velocity;
    const Inertia *const              inertia;
    const dealii::FiniteElement<dim> &velocity_element;
    const ViscousTerm                 viscous_term;
    dealii::FEValues<dim>             node_values, pressure_values;
    CellViscosity<dim>                viscosity_on;
  };

  /// The blocks as Trilinos matrices, with the walls' share of the right-hand side.
  template <int dim>
  SaddlePointSystem assemble_blocks(const TaylorHood<dim> &space,
                                    const FlowModel       &model,
                                    const Inertia         *inertia = nullptr);

  /// The share of the right-hand side that the known pressure leaves of the body force
  /// and the tractions.
  template <int dim>
  DistributedVector assemble_loads(const TaylorHood<dim> &space, const FlowModel &model);

  /// One cell's share of M for a vector @p element, from the values of its scalar base
  /// element and the @p viscosity at each quadrature point.
  template <int dim>
  void viscous_cell_matrix(const dealii::FiniteElement<dim> &element,
                           const dealii::FEValues<dim>      &node_values,
                           const std::vector<double>        &viscosity,
                           ViscousTerm                       viscous_term,
                           dealii::FullMatrix<double>       &M);
} // namespace Cavity
