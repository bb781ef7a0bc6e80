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
    LinearElements(const TaylorHood<dim> &space, const FlowModel &model);

    /// The Galerkin projections of the space's cell matrices, made stable and regular.
    CellMatrixLoop project(const CellMatrixLoop &for_each_cell_matrix) const;

    FieldSpace<dim> velocity, pressure;

  private:
    /// The linear shape functions at the nodes of the space.
    dealii::FullMatrix<double> embedding;
  };
} // namespace Cavity
