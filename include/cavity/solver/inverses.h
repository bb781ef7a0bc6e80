#pragma once

#include <cavity/solver/set_up.h>

// The two inverses that GSTS is made of.

namespace Cavity
{
  /// What stands for the inverse of M, and the (Moore-Penrose) inverse of B.
  struct Inverses
  {
    Operator M, B;

    /// Whether both are factorizations, so that the theory of GSTS holds exactly.
    bool are_exact = false;
  };

  /// If an @p accuracy is given, Chebyshev steps bring each inverse to that relative
  /// error.
  Inverses make_inverses(const DiscreteProblem &problem,
                         const SetUp           &set_up,
                         const Difficulty      &difficulty,
                         std::optional<double>  accuracy = {});

  /// One multigrid cycle for Darcy's law, with the mobility that @p M_inverse gives. In
  /// enclosed flow it solves only the consistent systems, as does the next.
  Operator darcy_inverse(const DiscreteProblem &problem,
                         const Difficulty      &difficulty,
                         const Operator        &M_inverse);

  /// The same for the mobility 1, which makes it the Laplacian of the pressure.
  Operator laplacian_inverse(const DiscreteProblem &problem,
                             const Difficulty      &difficulty);

  /// A close inverse of `E* K E` for the diagonal @p K. It needs the entries of E.
  Operator weighted_laplacian_inverse(const SaddlePointOperator &system,
                                      const DistributedVector   &K);

  /// The Moore-Penrose inverse of a matrix with the null space of E, from a @p solver for
  /// its consistent systems.
  Operator pseudo_inverse(const SaddlePointOperator &system, const Operator &solver);

  /// The null space of E.
  GSTS::NullSpace<DistributedVector>
  pressure_null_space(const SaddlePointOperator &system);

  /// Noise in the range of E*, to start a Lanczos process from.
  DistributedVector pressure_probe(const SaddlePointOperator &system);

  /// Noise in the range of M, and zero where the velocity is constrained.
  DistributedVector velocity_probe(const SaddlePointOperator &system);
} // namespace Cavity
