#pragma once

#include <cavity/algebra/vectors.h>

namespace Cavity
{
  /**
   * An approximate inverse of @p matrix that applies the @p corrections in turn, each to
   * the residual that the earlier ones have left. This is the multiplicative Schwarz
   * method. From x = 0, each correction C takes the step
   *
   *     x += C (b - matrix x).
   *
   * A smoother before and after a coarse correction makes it a two-grid method. It is
   * symmetric if each correction is, and if the list reads the same backwards.
   */
  template <typename VectorType>
  GSTS::Operator<VectorType>
  multiplicative(const GSTS::Operator<VectorType>              &matrix,
                 const std::vector<GSTS::Operator<VectorType>> &corrections,
                 const VectorType                              &layout)
  {
    Assert(!corrections.empty(), dealii::ExcEmptyObject());
    return [matrix, corrections, residual = zero_like(layout),
            update = zero_like(layout)](VectorType &x, const VectorType &b) mutable {
      corrections[0].vmult(x, b);
      for (std::size_t i = 1; i < corrections.size(); ++i)
        {
          matrix.vmult(residual, x);
          residual.sadd(-1, 1, b);
          corrections[i].vmult(update, residual);
          x += update;
        }
    };
  }
} // namespace Cavity
