#pragma once

#include <cavity/discretization/saddle_point_system.h>
#include <cavity/input/parameters.h>

namespace Cavity
{
  /// The Euclidean norm of a @p residual whose entries are multiplied by their weights.
  double weighted_norm(const SaddlePointOperator &system, const FlowVector &residual);

  /// Set @p defect to `b - A x`, within the range of A, and return its weighted norm.
  double compute_defect(const SaddlePointOperator &system,
                        const FlowVector          &x,
                        const FlowVector          &b,
                        FlowVector                &defect);

  /// A bound on the weighted residual that rounding @p x to double precision causes.
  double rounding_residual(const SaddlePointOperator &system, const FlowVector &x);

  /**
   * `A x = b` with its rows scaled for an outer method. Most methods get the residual's
   * weights, so that their own norm is the weighted one. MINRES and QMR get the second
   * block row negated, which makes the matrix symmetric.
   */
  class ScaledSystem
  {
  public:
    /// Scales @p b in place, which saves a vector. It must be in the range of A.
    ScaledSystem(const SaddlePointOperator &system,
                 const FlowOperator        &unscaled_preconditioner,
                 Method                     method,
                 FlowVector                &b);

    /// The weighted norm of `b - A x`, for the methods whose own norm is another.
    double weighted_residual(const FlowVector &x);

    FlowOperator matrix, preconditioner;

  private:
    void scale(FlowVector &vector) const;

    const SaddlePointOperator &system;
    const FlowVector          &b;
    const bool                 is_weighted;
    FlowVector                 scratch;
  };
} // namespace Cavity
