#pragma once

#include <cavity/algebra/vectors.h>

#include <gsts/spectrum.h>

namespace Cavity
{
  /**
   * An inverse of the positive definite @p matrix with a relative error of at most about
   * @p accuracy, by a fixed number of Chebyshev steps with @p preconditioner. If the
   * preconditioned matrix has the condition number c, then k steps leave at most
   *
   *     2 ((sqrt(c) - 1) / (sqrt(c) + 1))^k
   *
   * of the error, in the energy norm. Conjugate gradients have the same bound. But unlike
   * them this inverse is linear and symmetric, as GMRES, MINRES and the GSTS theory
   * assume of it, and needs no inner products.
   *
   * @param probe Starts the Lanczos process that estimates c. It must have a component
   * along every eigenvector, and be zero where constrained.
   */
  Operator chebyshev_inverse(const Operator          &matrix,
                             const Operator          &preconditioner,
                             const DistributedVector &probe,
                             double                   accuracy);

  /**
   * The largest eigenvalue of `jacobi * matrix`, by a few Lanczos @p steps. The estimate
   * is from below, so a smoother must add a margin to it.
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
    return GSTS::estimate_spectrum(matrix, jacobi, start, {}, {/*tolerance=*/0, steps})
      .estimate.max;
  }

  /**
   * So many @p steps of deal.II's Chebyshev iteration from zero, preconditioned by the
   * @p diagonal, which is zero where constrained.
   *
   * They damp the error in the eigenvalues from the largest down to @p range times less,
   * and leave the rest to a coarse correction. A wider range is damped less.
   */
  Operator chebyshev_smoother(const Operator          &matrix,
                              const DistributedVector &diagonal,
                              unsigned int             steps,
                              double                   range);
} // namespace Cavity
