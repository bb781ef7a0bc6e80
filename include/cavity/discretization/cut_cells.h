#pragma once

#include <cavity/discretization/discrete_model.h>

namespace Cavity
{
  /// A subset of the unknowns, numbered consecutively for a small system of their own.
  /// Each stays on its rank.
  struct Selection
  {
    /// The operator `R^T inner R` on whole vectors, where R picks out the selected
    /// entries.
    Operator embed(const Operator &inner) const;

    /// This rank's new indices, and where they lie among its old ones.
    dealii::IndexSet          owned;
    std::vector<unsigned int> positions;
  };

  /**
   * The Stokes system on the cells that a jump in the viscosity cuts through. All
   * unknowns outside these cells are held at zero.
   *
   * Such a cell is stiff at only some of its quadrature points. That leaves it motions
   * and pressures of very low energy, which are not smooth, so that neither multigrid nor
   * the pressure mass matrix approximates them well. The cells lie along a curve or a
   * surface, and are few enough to factorize. So the preconditioners add an exact solve
   * on them, as a Schwarz method does on a subdomain.
   */
  struct CutCells
  {
    /// The cells whose viscosity varies by more than @p contrast, and @p rings layers of
    /// neighbours.
    template <int dim>
    CutCells(const DiscreteModel<dim> &discrete, double contrast, unsigned int rings);

    /// The inverses of the small M and of its Schur complement
    /// `E* M^-1 E + surroundings`, as operators on whole vectors.
    Operator velocity_inverse() const;
    Operator schur_inverse() const;

    Selection               velocities, pressures;
    std::shared_ptr<Matrix> M, E;

    /// A multiple of the pressure mass matrix on the surrounding cells. It stands for
    /// their part of the Schur complement, which the small M and E lack.
    std::shared_ptr<Matrix> surroundings;
  };
} // namespace Cavity
