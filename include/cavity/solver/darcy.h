#pragma once

#include <cavity/solver/difficulty.h>

// Inverses of Laplacians of the pressure, as parts of Schur approximations.
//
// A pressure that varies slowly along a channel or in a porous medium drives the mean
// velocity `-K grad p`. That is Darcy's law, with the mobility K. For such pressures the
// Schur complement `E* M^-1 E` acts as the Laplacian `E* K E`, and not as a mass matrix.
//
// In enclosed flow these Laplacians are singular. The operators then solve only
// consistent systems, and pseudo_inverse() completes them.

namespace Cavity
{
  /// An approximate inverse of `-div(K grad p)` by algebraic multigrid. The mobility K is
  /// the speed that a unit force causes, which is computed with @p M_inverse.
  Operator darcy_inverse(const LinearProblem &problem,
                         const Difficulty    &difficulty,
                         const Operator      &M_inverse);

  /// The same for K = 1. It stands for the inverse of `E* Q^-1 E` in Cahouet and
  /// Chabard's B for a time step, where Q is the velocity's mass matrix.
  Operator laplacian_inverse(const LinearProblem &problem, const Difficulty &difficulty);

  /// A close inverse of `E* K E` for the diagonal @p K. It needs the entries of E.
  Operator weighted_laplacian_inverse(const SaddlePointOperator &system,
                                      const DistributedVector   &K);
} // namespace Cavity
