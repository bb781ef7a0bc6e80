#pragma once

#include <cavity/discretization/saddle_point_system.h>

namespace Cavity
{
  /// The Euclidean norm of a @p residual whose entries are multiplied by their
  /// SaddlePointOperator::residual_weights. Those give the momentum and the continuity
  /// equations the same unit, so a relative residual does not depend on the user's units.
  double weighted_norm(const SaddlePointOperator &system, const FlowVector &residual);

  /// Set @p defect to `b - A x`, within the range of A, and return its weighted norm.
  double compute_defect(const SaddlePointOperator &system,
                        const FlowVector          &x,
                        const FlowVector          &b,
                        FlowVector                &defect);

  /// A bound on the weighted residual that rounding @p x to double precision causes. No
  /// solver can get reliably below it. It is measured, by applying A to a random relative
  /// change of each entry.
  double rounding_residual(const SaddlePointOperator &system, const FlowVector &x);
} // namespace Cavity
