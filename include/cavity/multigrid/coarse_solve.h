#pragma once

#include <cavity/algebra/matrix_builder.h>
#include <cavity/discretization/saddle_point_system.h>
#include <cavity/discretization/taylor_hood.h>

#include <deal.II/grid/cell_id.h>

namespace Cavity
{
  using UnknownsOnCells = std::map<dealii::CellId, std::vector<Combination>>;

  /**
   * An exact inverse of a whole system, which outlives its mesh and then serves the
   * refinements of that mesh as a coarse-grid correction.
   */
  template <int dim>
  class CoarseSolve
  {
  public:
    /// @p inverse is that of a system in @p space.
    CoarseSolve(const TaylorHood<dim> &space, FlowOperator inverse);

    /// Restrict from a refined @p space, solve, and interpolate back.
    FlowOperator on(const TaylorHood<dim> &space) const;

  private:
    /// For the velocity and the pressure: the unknowns on each cell.
    std::array<UnknownsOnCells, 2> on_cells;

    FlowVector   layout;
    FlowOperator inverse;
  };
} // namespace Cavity
