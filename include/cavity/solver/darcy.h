#pragma once

#include <cavity/solver/set_up.h>

// The Laplacians for the pressure that `lubrication` and `commutator` need. In enclosed
// flow they are singular, and these inverses solve only their consistent systems.

namespace Cavity
{
  /// One multigrid cycle for Darcy's law, with the mobility that @p M_inverse gives.
  Operator darcy_inverse(const DiscreteProblem &problem,
                         const Difficulty      &difficulty,
                         const Operator        &M_inverse);

  /// A close inverse of `E* K E` for the diagonal @p K. It needs the entries of E.
  Operator weighted_laplacian_inverse(const SaddlePointOperator &system,
                                      const DistributedVector   &K);
} // namespace Cavity
