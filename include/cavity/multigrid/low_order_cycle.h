#pragma once

#include <cavity/discretization/cut_cells.h>
#include <cavity/discretization/saddle_point_system.h>

namespace Cavity
{
  /// What low_order_cycle() does between its two smoothings.
  struct LowOrderParts
  {
    /// For stretched cells: algebraic multigrid on linear elements between the nodes.
    /// This needs the multigrid levels of the space.
    bool between_nodes = false;

    /// For `amg`, and for a varying viscosity: algebraic multigrid on linear elements on
    /// the cells, with rigid motions.
    bool on_cells = false;

    /// If given, stiff bodies are expected, and a cell whose viscosity varies by more
    /// counts as cut.
    std::optional<double> cut_contrast = {};
  };

  /**
   * An approximate inverse of the M of @p system, for the cases that defeat
   * geometric_cycle(): stretched cells, and a viscosity that varies sharply.
   *
   * It smooths on the active cells only, solves exactly on the @p cut_cells if there are
   * any, and applies the corrections that @p parts names. Then it goes back the same way.
   * It works in double precision, and needs no entries of M but the diagonal.
   */
  template <int dim>
  Operator low_order_cycle(const DiscreteModel<dim>      &discrete,
                           const SaddlePointOperator     &system,
                           const LowOrderParts           &parts,
                           const std::optional<CutCells> &cut_cells);
} // namespace Cavity
