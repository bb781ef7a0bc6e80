#pragma once

#include <cavity/discretization/saddle_point_system.h>
#include <cavity/discretization/taylor_hood.h>

namespace Cavity
{
  /// Linear velocities and pressures on the cells of a Taylor-Hood space. They are the
  /// coarse level of a mesh that has no coarser one.
  template <int dim>
  class LinearElements
  {
  public:
    /// The velocity is constrained on the same walls as that of the @p space.
    LinearElements(const TaylorHood<dim> &space, const FlowModel &model);

    /// For each cell matrix A of the space, the Galerkin projection P^T A P, made stable
    /// and regular. The result refers to this object.
    CellMatrixLoop project(const CellMatrixLoop &for_each_cell_matrix) const;

    FieldSpace<dim> velocity, pressure;

  private:
    /// P: the linear shape functions at the nodes of the space, in the order of
    /// CellMatrixVisitor.
    dealii::FullMatrix<double> embedding;
  };
} // namespace Cavity
