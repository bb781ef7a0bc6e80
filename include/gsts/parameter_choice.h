#pragma once

/// @file
/// The parameters that converge fastest on a given spectrum.

#include <gsts/semi_convergence.h>

#include <boost/math/tools/minima.hpp>

#include <cmath>
#include <functional>
#include <limits>
#include <optional>
#include <vector>

namespace GSTS
{
  /// The parameters that the caller insists on. The others are free to be chosen.
  struct FixedParameters
  {
    std::optional<double> omega_1; ///< The weight of the lower triangle.
    std::optional<double> omega_2; ///< The weight of the upper triangle.
    std::optional<double> tau;     ///< The step length.
    std::optional<double> scale;   ///< The divisor of B.
  };

  /**
   * The parameters that reach the rate `(sqrt(b) - sqrt(a)) / (sqrt(b) + sqrt(a))` on the
   * spectrum [a, b]. All omegas with `(omega_1 - 1)(omega_2 - 1) = 1 - tau` share this
   * rate; equal ones have the shortest transient.
   */
  inline Parameters optimal_parameters(const Interval &spectrum)
  {
    const double root_a = std::sqrt(spectrum.min);
    const double root_b = std::sqrt(spectrum.max);
    const double rate   = (root_b - root_a) / (root_b + root_a);
    const double tau    = 1 - rate * rate;
    return {1 - rate, 1 - rate, tau, 1 / (tau * root_a * root_b)};
  }

  /**
   * The scale that centres @p spectrum on 1, the other eigenvalue of the preconditioned
   * matrix when an omega is 1. It serves Krylov methods.
   */
  inline double centering_scale(const Interval &spectrum)
  {
    return 1 / (std::sqrt(spectrum.min) * std::sqrt(spectrum.max));
  }

  /// @cond INTERNAL
  namespace internal
  {
    // One free direction in parameter space, searched on a logarithmic scale.
    struct Axis
    {
      Interval                                  range;
      std::function<void(Parameters &, double)> set;
    };

    // Nested line searches: each is coarse first, since the rate has cusps and plateaus.
    inline Parameters minimize_rate(const Parameters        &start,
                                    const Interval          &spectrum,
                                    const std::vector<Axis> &axes,
                                    const std::size_t        depth = 0)
    {
      if (depth == axes.size())
        return start;

      const auto best_at = [&](const double logarithm) {
        Parameters trial = start;
        axes[depth].set(trial, std::exp(logarithm));
        return minimize_rate(trial, spectrum, axes, depth + 1);
      };
      const auto rate_at = [&](const double logarithm) {
        return pseudo_spectral_radius(best_at(logarithm), spectrum);
      };

      constexpr int n_intervals = 32;
      constexpr int n_bits      = 24;
      const double  first       = std::log(axes[depth].range.min);
      const double  last        = std::log(axes[depth].range.max);
      const double  width       = (last - first) / n_intervals;

      std::pair<double, double> best{first, std::numeric_limits<double>::infinity()};
      for (int i = 0; i <= n_intervals; ++i)
        if (const double rate = rate_at(first + i * width); rate < best.second)
          best = {first + i * width, rate};

      const auto refined = boost::math::tools::brent_find_minima(
        rate_at, std::max(first, best.first - width), std::min(last, best.first + width),
        n_bits);
      return best_at(refined.second < best.second ? refined.first : best.first);
    }

    constexpr Interval tau_range{1e-9, 2};
    constexpr Interval omega_range{1e-9, 1e3};

    inline Axis scale_axis(const Interval &spectrum)
    {
      return {
        {1e-2 / spectrum.max, 1e2 / spectrum.min},
        [](Parameters &parameters, const double scale) { parameters.scale = scale; }};
    }

    // The rate sees the omegas only through gain = 1 - (omega_1 - 1)(omega_2 - 1).
    inline void set_omegas(Parameters &parameters, const double gain)
    {
      parameters.omega_1 = gain <= 1 ? 1 - std::sqrt(1 - gain) : gain;
      parameters.omega_2 = gain <= 1 ? parameters.omega_1 : 0;
    }
  } // namespace internal

  /// @endcond

  /**
   * Complete @p fixed to the parameters of the smallest predicted rate: by
   * optimal_parameters() where it applies, and by a numerical search otherwise.
   */
  inline Parameters choose_parameters(const FixedParameters &fixed,
                                      const Interval        &spectrum)
  {
    Parameters chosen = optimal_parameters(spectrum);
    if (!fixed.tau && !fixed.scale && !(fixed.omega_1 && fixed.omega_2))
      {
        const double given   = fixed.omega_1.value_or(fixed.omega_2.value_or(-1));
        const double partner = 1 - (1 - chosen.tau) / (1 - given);
        if (given < 0)
          return chosen;
        if (given != 1 && partner >= 0)
          return {fixed.omega_1.value_or(partner), fixed.omega_2.value_or(partner),
                  chosen.tau, chosen.scale};
      }

    chosen = {fixed.omega_1.value_or(0), fixed.omega_2.value_or(0), fixed.tau.value_or(1),
              fixed.scale.value_or(1)};

    std::vector<internal::Axis> axes;
    if (!fixed.omega_1 && !fixed.omega_2)
      axes.push_back({internal::omega_range, internal::set_omegas});
    // Beside an omega of 1 the other has no effect on the rate, and 0 saves a solve.
    else if (!fixed.omega_1 && chosen.omega_2 != 1)
      axes.push_back({internal::omega_range, [](Parameters &trial, const double omega) {
                        trial.omega_1 = omega;
                      }});
    else if (!fixed.omega_2 && chosen.omega_1 != 1)
      axes.push_back({internal::omega_range, [](Parameters &trial, const double omega) {
                        trial.omega_2 = omega;
                      }});
    if (!fixed.scale)
      axes.push_back(internal::scale_axis(spectrum));
    if (!fixed.tau)
      axes.push_back({internal::tau_range,
                      [](Parameters &trial, const double tau) { trial.tau = tau; }});
    return internal::minimize_rate(chosen, spectrum, axes);
  }

  /// The same for GSOR, the special case omega_1 = tau and omega_2 = 0.
  inline Parameters choose_gsor_parameters(const std::optional<double> tau,
                                           const std::optional<double> scale,
                                           const Interval             &spectrum)
  {
    const Parameters optimum = optimal_parameters(spectrum);
    const double     step    = tau.value_or(optimum.tau);

    std::vector<internal::Axis> axes;
    if (tau && !scale)
      axes.push_back(internal::scale_axis(spectrum));
    if (scale && !tau)
      axes.push_back({internal::tau_range, [](Parameters &trial, const double value) {
                        trial.omega_1 = trial.tau = value;
                      }});
    return internal::minimize_rate({step, 0, step, scale.value_or(optimum.scale)},
                                   spectrum, axes);
  }
} // namespace GSTS
