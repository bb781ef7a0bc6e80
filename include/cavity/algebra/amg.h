#pragma once

#include <cavity/algebra/vectors.h>

namespace Cavity
{
  /// Up to about this many rows, a factorization is as quick as further coarsening. The
  /// value is empirical. A larger one makes a V-cycle more exact, and its set-up dearer.
  constexpr unsigned int usual_coarse_size = 2000;

  /**
   * One V-cycle of Trilinos ML's algebraic multigrid for a @p matrix of linear elements,
   * whose couplings may differ by orders of magnitude.
   *
   * Smoothed aggregation (Vanek, Mandel and Brezina 1996) needs no mesh. It joins nodes
   * that are strongly coupled into aggregates. A coarse basis function is one of the
   * @p modes, cut off outside one aggregate and then smoothed by a Jacobi step.
   *
   * @param coarse_size A level with at most this many rows is factorized. Aggregates that
   * grow as large as a stiff body, or as a line of nodes between two ranks, would fail.
   * @param modes The vectors of least energy, which the coarse levels must represent.
   * Without any, that is the constant.
   * @param block_size The number of consecutive rows that belong to one node.
   */
  Operator smoothed_aggregation(const std::shared_ptr<const Matrix> &matrix,
                                unsigned int coarse_size = usual_coarse_size,
                                const std::vector<DistributedVector> &modes      = {},
                                unsigned int                          block_size = 1);
} // namespace Cavity
