#pragma once

/// @file
/// When and how fast the stationary iteration converges, for exact solves with M and B.

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>

namespace GSTS
{
  /// A closed interval. Here it holds the nonzero eigenvalues of `B^+ E* M^-1 E`.
  struct Interval
  {
    double min = 1; ///< The lower end.
    double max = 1; ///< The upper end.
  };

  /// The four numbers that define a GSTS iteration.
  struct Parameters
  {
    double omega_1 = 0; ///< The weight of the lower triangle.
    double omega_2 = 1; ///< The weight of the upper triangle.
    double tau     = 1; ///< The step length.
    double scale   = 1; ///< B is divided by it.
  };

  /// What the theory promises of one set of parameters.
  struct Certificate
  {
    bool   semi_convergent; ///< Whether the iteration converges from every start.
    double rate;            ///< The asymptotic factor by which a step reduces the error.
    double tau_limit;       ///< Every tau in (0, tau_limit) converges; 0 if none does.
  };

  /**
   * The eigenvalues of the preconditioned matrix that decide convergence: 1, and the
   * roots of `theta^2 - (1 + (1 - w) mu) theta + mu` with `w = (omega_1 - 1)(omega_2 -
   * 1)` and mu at either end of the scaled @p spectrum.
   */
  inline std::array<std::complex<double>, 5>
  extreme_eigenvalues(const Parameters &parameters, const Interval &spectrum)
  {
    const double w = (parameters.omega_1 - 1) * (parameters.omega_2 - 1);

    std::array<std::complex<double>, 5> theta{{1.}};
    std::size_t                         next = 1;
    for (const double end : {spectrum.min, spectrum.max})
      {
        const double mu   = parameters.scale * end;
        const double mean = (1 + (1 - w) * mu) / 2;
        const auto   root = std::sqrt(std::complex<double>(mean * mean - mu));

        // The smaller root comes from the product, where nothing cancels.
        const auto larger = mean < 0 ? mean - root : mean + root;
        theta[next++]     = larger;
        theta[next++]     = mu / larger;
      }
    return theta;
  }

  /// The largest modulus of the iteration matrix's eigenvalues off the null space.
  inline double pseudo_spectral_radius(const Parameters &parameters,
                                       const Interval   &spectrum)
  {
    double square = 0;
    for (const auto theta : extreme_eigenvalues(parameters, spectrum))
      square = std::max(square, std::norm(1. - parameters.tau * theta));
    return std::sqrt(square);
  }

  /**
   * The supremum of the convergent step lengths for the other three @p parameters.
   * The eigenvalue 1 caps it at 2, a condition that the paper's lemmas leave out.
   */
  inline double tau_limit(const Parameters &parameters, const Interval &spectrum)
  {
    double limit = 2;
    for (const auto theta : extreme_eigenvalues(parameters, spectrum))
      limit = std::min(limit, 2 * theta.real() / std::norm(theta));
    return std::max(limit, 0.);
  }

  /// Decide whether @p parameters are semi-convergent on @p spectrum.
  inline Certificate certify(const Parameters &parameters, const Interval &spectrum)
  {
    const double limit = tau_limit(parameters, spectrum);
    return {parameters.tau > 0 && parameters.tau < limit,
            pseudo_spectral_radius(parameters, spectrum), limit};
  }
} // namespace GSTS
