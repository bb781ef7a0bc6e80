#pragma once

#include <cavity/discretization/discrete_model.h>
#include <cavity/multigrid/level_cells.h>

namespace Cavity
{
  /// M on the cells of one level, without inertia and constraints. It is in single
  /// precision, and so in units of the typical viscosity.
  template <int dim>
  class LevelOperator
  {
  public:
    /// Adds the diagonal of M to @p diagonal.
    LevelOperator(const DiscreteModel<dim> &discrete,
                  const LevelCells<dim>    &cells,

                  LevelVector &diagonal);

    /// Subtract M @p src from @p dst.
    void subtract(LevelVector &dst, const LevelVector &src) const;

  private:
    /// Each subtracts the product on some of the cells from its first argument.
    std::vector<std::function<void(float *, const float *)>> loops;
  };
} // namespace Cavity
