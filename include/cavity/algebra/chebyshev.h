#pragma once

#include <cavity/algebra/vectors.h>

#include <gsts/spectrum.h>

namespace Cavity
{
  /**
   * An inverse of the positive definite @p matrix with a relative error of at most about
   * @p accuracy, by a fixed number of Chebyshev steps with @p preconditioner.
   *
   * Unlike conjugate gradients it is linear and symmetric, as GMRES, MINRES and the GSTS
   * theory assume of it, and needs no inner products.
   *
   * @param probe A vector with a share of every eigenvector, and zero where constrained.
   */
  Operator chebyshev_inverse(const Operator          &matrix,
                             const Operator          &preconditioner,
                             const DistributedVector &probe,
                             double                   accuracy);

  /**
   * The largest eigenvalue of `jacobi * matrix`, from below, by a few Lanczos @p steps.
   *
   * @param inverse_diagonal What @p jacobi scales by. It is zero where constrained.
   */
  template <typename VectorType>
  double estimate_largest_eigenvalue(const GSTS::Operator<VectorType> &matrix,
                                     const GSTS::Operator<VectorType> &jacobi,
                                     const VectorType                 &inverse_diagonal,
                                     const unsigned int                steps)
  {
    // Scaled by the diagonal, the noise is as strong in soft cells as in stiff ones.
    VectorType start = zero_like(inverse_diagonal), image = start;
    fill_with_noise(start);
    for (unsigned int i = 0; i < start.locally_owned_size(); ++i)
      {
        const double inverse = inverse_diagonal.local_element(i);
        start.local_element(i) *= inverse > 0 ? 1 / std::sqrt(inverse) : 0;
      }

    // A coarse level may have no free unknown at all.
    jacobi.vmult(image, start);
    if (image.linfty_norm() == 0)
      return 1;
    return GSTS::estimate_spectrum(matrix, jacobi, start, {}, {0, steps}).estimate.max;
  }

  /// Jacobi-Chebyshev @p steps from zero. They damp the error in the eigenvalues from the
  /// largest down to @p range times less. @p diagonal is zero where constrained.
  Operator chebyshev_smoother(const Operator          &matrix,
                              const DistributedVector &diagonal,
                              unsigned int             steps,
                              double                   range);
} // namespace Cavity
