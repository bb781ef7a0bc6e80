#pragma once

#include <cavity/discretization/discrete_model.h>
#include <cavity/multigrid/level_cells.h>

namespace Cavity
{
  /// For the arguments r and d, computes `r -= M d`. A smoother thus updates its residual
  /// without a vector for the product.
  using LevelOperator = std::function<void(LevelVector &, const LevelVector &)>;

  /**
   * M on the @p cells of one level, without inertia and constraints, and without a
   * matrix. It is divided by the typical viscosity, so that single precision suits any
   * units.
   *
   * @param diagonal The operator's diagonal is added to it.
   */
  template <int dim>
  LevelOperator make_level_operator(const DiscreteModel<dim> &discrete,
                                    const LevelCells<dim>    &cells,
                                    LevelVector              &diagonal);
} // namespace Cavity
