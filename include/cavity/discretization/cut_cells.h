#pragma once

#include <cavity/discretization/discrete_model.h>

namespace Cavity
{
  /// Some of the unknowns, numbered anew. Each stays on its rank.
  struct Selection
  {
    /// Applies @p inner to the selected entries of a vector, and sets the others to zero.
    Operator embed(const Operator &inner) const;

    /// This rank's new indices, and where they lie among its old ones.
    dealii::IndexSet          owned;
    std::vector<unsigned int> positions;
  };

  /**
   * The system on the cells that a jump in the viscosity cuts through, with the velocity
   * held at zero further out.
   *
   * Such a cell is stiff at only some of its quadrature points. That leaves it motions
   * and pressures of very low energy, which are not smooth, so that neither multigrid nor
   * the mass matrix sees them. The cells lie along a curve or a surface, and are few
   * enough to factorize.
   */
  struct CutCells
  {
    /// The cells whose viscosity varies by more than @p contrast, and @p rings layers of
    /// neighbours.
    template <int dim>
    CutCells(const DiscreteModel<dim> &discrete, double contrast, unsigned int rings);

    /// Exact inverses of M and of the Schur complement there, which are zero elsewhere.
    Operator velocity_inverse() const;
    Operator schur_inverse() const;

    Selection               velocities, pressures;
    std::shared_ptr<Matrix> M, E;

    /// What the surrounding cells add to the Schur complement.
    std::shared_ptr<Matrix> surroundings;
  };
} // namespace Cavity
