#pragma once

#include <cavity/algebra/vectors.h>

namespace Cavity
{
  /**
   * An approximate inverse of @p matrix that applies the @p corrections in turn, each to
   * the residual that the earlier ones have left. This is the multiplicative Schwarz
   * method, and a smoother around a coarse correction makes it a two-grid cycle.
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
