#pragma once

#include <cavity/solver/difficulty.h>

namespace Cavity
{
  /// One multigrid cycle for Darcy's law, with the mobility that @p M_inverse gives. In
  /// enclosed flow it solves only the consistent systems, as does the next.
  Operator darcy_inverse(const LinearProblem &problem,
                         const Difficulty    &difficulty,
                         const Operator      &M_inverse);

  /// The same for the mobility 1, which makes it the Laplacian of the pressure.
  Operator laplacian_inverse(const LinearProblem &problem, const Difficulty &difficulty);

  /// A close inverse of `E* K E` for the diagonal @p K. It needs the entries of E.
  Operator weighted_laplacian_inverse(const SaddlePointOperator &system,
                                      const DistributedVector   &K);
} // namespace Cavity
