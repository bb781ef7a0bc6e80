#pragma once

#include <cavity/discretization/discrete_model.h>
#include <cavity/multigrid/level_cells.h>

namespace Cavity
{
  /// Subtracts the product with its second argument from its first.
  using LevelOperator = std::function<void(LevelVector &, const LevelVector &)>;

  /// M on the @p cells of one level, without inertia and constraints. It is in single
  /// precision, and so in units of the typical viscosity. Its diagonal is added to @p
  /// diagonal.
  template <int dim>
  LevelOperator make_level_operator(const DiscreteModel<dim> &discrete,
                                    const LevelCells<dim>    &cells,
                                    LevelVector              &diagonal);
} // namespace Cavity
