#pragma once

#include <cavity/algebra/vectors.h>

#include <optional>

namespace Cavity
{
  /// A matrix made from a sparse one: its entries near the diagonal, plus a shift. The
  /// paper's preconditioners replace M by such a part of it, which is cheaper to invert.
  struct BandedPart
  {
    static constexpr unsigned int everything = -1;

    /// 0 keeps the diagonal, 1 three diagonals, and no value keeps nothing.
    std::optional<unsigned int> half_width = everything;

    /// The multiple of the identity that is added.
    double shift = 0;
  };

  /// The inverse of a part of the positive definite @p matrix, by sparse LU.
  Operator factorize(const Matrix &matrix, const BandedPart &part = {});

  /**
   * The inverse of `[P E; -E* shift I]` by sparse LU, where P is a part of @p M.
   *
   * With P = M and no shift, that is the direct solver. Other parts and shifts give the
   * constraint preconditioner, and the skew-Hermitian factor of HSS.
   *
   * If the matrix is singular, name its GSTS::NullSpace::pivots(). The result then solves
   * every consistent system exactly.
   */
  FlowOperator factorize_saddle_point(const Matrix                &M,
                                      const BandedPart            &part,
                                      const Matrix                &E,
                                      double                       shift,
                                      const std::vector<DofIndex> &pivots = {});

  /**
   * The inverse of the Schur complement `shift I + C + E* P^-1 E`, where @p C may be
   * absent.
   *
   * That matrix is dense unless P is diagonal, so it is never formed. Its inverse takes r
   * to the p of the sparse system
   *
   *     [  P    E           ] [ u ]   [ 0 ]
   *     [ -E*   shift I + C ] [ p ] = [ r ]
   *
   * as eliminating u shows. The other arguments are those of factorize_saddle_point().
   */
  Operator factorize_schur_complement(const Matrix                &M,
                                      const BandedPart            &part,
                                      const Matrix                &E,
                                      double                       shift,
                                      const std::vector<DofIndex> &pivots = {},
                                      const Matrix                *C      = nullptr);
} // namespace Cavity
