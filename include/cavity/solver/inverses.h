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
  Inverses make_inverses(const LinearProblem  &problem,
                         const SetUp          &set_up,
                         const Difficulty     &difficulty,
                         std::optional<double> accuracy = {});

  /// The Moore-Penrose inverse of a matrix with the null space of E, from a @p solver for
  /// its consistent systems.
  Operator pseudo_inverse(const SaddlePointOperator &system, const Operator &solver);

} // namespace Cavity
