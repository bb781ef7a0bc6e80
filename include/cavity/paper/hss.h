#pragma once

#include <cavity/discretization/saddle_point_system.h>

namespace Cavity
{
  /**
   * The Hermitian and skew-Hermitian splitting (HSS) of Bai, Golub and Ng (2003), one of
   * the methods that the GSTS paper compares with. The result is the inverse of
   *
   *     (alpha I + H) (alpha I + K) / (2 alpha),   H = [M 0; 0 0],   K = [0 E; -E* 0].
   *
   * With the divisor 2 alpha, a step of Richardson's iteration is a step of HSS. Both
   * factors are factorized, so the @p system must have its matrices.
   */
  FlowOperator hss_preconditioner(const SaddlePointOperator &system, double alpha);

  /**
   * A rule of thumb for the shift: `alpha = 1 / (1 / alpha_M + 1 / alpha_E)`.
   *
   * Each factor of HSS by itself is best shifted by the geometric mean of its block's
   * extreme nonzero singular values, alpha_M or alpha_E. The smaller of the two governs
   * the product, and the formula is close to that one. doc/method.md says how well it
   * does.
   */
  double choose_hss_alpha(const SaddlePointOperator &system);
} // namespace Cavity
