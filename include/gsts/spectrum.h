#pragma once

/// @file
/// The ends of a spectrum, by the Lanczos process.

#include <gsts/null_space.h>
#include <gsts/semi_convergence.h>

#include <deal.II/base/exceptions.h>

#include <deal.II/lac/tridiagonal_matrix.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <vector>

namespace GSTS
{
  /// The result of estimate_spectrum().
  struct Spectrum
  {
    Interval     estimate;  ///< The extreme Ritz values. They lie inside the spectrum.
    Interval     enclosure; ///< The same, moved outwards by their error bounds.
    unsigned int steps = 0; ///< The number of Lanczos steps taken.
  };

  /// When estimate_spectrum() stops.
  struct LanczosControl
  {
    double       tolerance = 1e-2; ///< The relative error bound wanted at both ends.
    unsigned int max_steps = 300;  ///< The most applications of each operator.
  };

  /// @cond INTERNAL
  namespace internal
  {
    // The distance within which an eigenvalue lies: the last coupling times the last
    // entry of the Ritz vector. The recurrence runs upwards, the way in which it grows.
    inline double ritz_error(const std::vector<double> &diagonal,
                             const std::vector<double> &coupling,
                             const double               ritz_value)
    {
      double below = 0, entry = 1, norm_square = 1;
      for (std::size_t i = diagonal.size() - 1; i > 0 && norm_square < 1e40; --i)
        {
          const double above =
            ((ritz_value - diagonal[i]) * entry - coupling[i] * below) / coupling[i - 1];
          below = entry;
          entry = above;
          norm_square += entry * entry;
        }
      return coupling.back() / std::sqrt(norm_square);
    }

    inline Spectrum ritz_spectrum(const std::vector<double> &diagonal,
                                  const std::vector<double> &coupling)
    {
      const auto                        n = static_cast<unsigned int>(diagonal.size());
      dealii::TridiagonalMatrix<double> matrix(n, true);
      for (unsigned int i = 0; i < n; ++i)
        {
          matrix(i, i) = diagonal[i];
          if (i + 1 < n)
            matrix(i, i + 1) = coupling[i];
        }
      matrix.compute_eigenvalues();

      const double a = matrix.eigenvalue(0);
      const double b = matrix.eigenvalue(n - 1);
      return {{a, b},
              {std::max(a / 2, a - ritz_error(diagonal, coupling, a)),
               b + ritz_error(diagonal, coupling, b)},
              n};
    }
  } // namespace internal

  /// @endcond

  /**
   * Estimate the smallest nonzero and the largest eigenvalue of `B^+ S`.
   *
   * @param S A Hermitian positive semi-definite operator, such as `E* M^-1 E`.
   * @param B_inverse A Hermitian operator, positive definite on the range of S.
   * @param start A vector with a share of every eigenvector: a random one will do.
   * @param null_space That of S. It is removed in every step, or rounding would bring it
   * back and the lower end would sink to zero.
   * @param control When to stop.
   */
  template <typename VectorType, typename MatrixType, typename PreconditionerType>
  Spectrum estimate_spectrum(const MatrixType            &S,
                             const PreconditionerType    &B_inverse,
                             const VectorType            &start,
                             const NullSpace<VectorType> &null_space = {},
                             const LanczosControl        &control    = {})
  {
    // `direction` is B_inverse times `current`, and the two have unit product.
    VectorType previous, current, next, direction;
    for (VectorType *vector : {&previous, &current, &next, &direction})
      vector->reinit(start);

    const auto length_of_next = [&] {
      null_space.project_out(next);
      B_inverse.vmult(direction, next);
      return std::sqrt(std::max<double>(std::real(next * direction), 0.));
    };

    next          = start;
    double length = length_of_next();
    AssertThrow(length > 0,
                dealii::ExcMessage("The start vector lies in the null space."));

    std::vector<double> diagonal, coupling;
    while (true)
      {
        previous.swap(current);
        current.equ(1 / length, next);
        direction /= length;

        S.vmult(next, direction);
        next.add(-length, previous);
        diagonal.push_back(std::real(next * direction));
        next.add(-diagonal.back(), current);
        coupling.push_back(length = length_of_next());

        // Without a new direction the Krylov space is invariant, and the values exact.
        const double noise =
          100 * std::numeric_limits<decltype(start.l2_norm())>::epsilon();
        const bool last = diagonal.size() >= control.max_steps ||
                          !(length > std::max(noise, 1e-9) * std::abs(diagonal.front()));
        if (!last && diagonal.size() % 5 != 0)
          continue;

        const Spectrum result = internal::ritz_spectrum(diagonal, coupling);
        if (last ||
            (result.enclosure.min >= (1 - control.tolerance) * result.estimate.min &&
             result.enclosure.max <= (1 + control.tolerance) * result.estimate.max))
          return result;
      }
  }
} // namespace GSTS
