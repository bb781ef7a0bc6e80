#pragma once

#include <cavity/discretization/saddle_point_system.h>

namespace Cavity
{
  /**
   * The Hermitian and skew-Hermitian splitting (HSS) of Bai, Golub and Ng (2003), one of
   * the methods that the GSTS paper compares with.
   *
   * With `A = H + S`, where `H = [M 0; 0 0]` and `S = [0 E; -E* 0]`, the result is the
   * inverse of
   * `(alpha I + H)(alpha I + S) / (2 alpha)`. With that factor, a full step is the HSS
   * iteration. Both factors are factorized, so the @p system must have its matrices.
   */
  FlowOperator hss_preconditioner(const SaddlePointOperator &system, double alpha);

  /**
   * Each factor of HSS by itself is best shifted by the geometric mean of its extreme
   * eigenvalues. The smaller of the two means governs their product, so we take their
   * parallel sum. This is a rule of thumb; doc/method.md says how well it does.
   */
  double choose_hss_alpha(const SaddlePointOperator &system);
} // namespace Cavity
