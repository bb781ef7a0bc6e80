#include <cavity/algebra/chebyshev.h>

#include <gsts/observable.h>

#include <deal.II/lac/precondition.h>

namespace Cavity
{
  namespace
  {
    /// PreconditionChebyshev asks its matrix for a size and wants to subscribe to it.
    struct SizedOperator : GSTS::Observable, Operator
    {
      SizedOperator(const Operator &action, const DofIndex size)
        : Operator(action)
        , size(size)
      {
      }

      DofIndex m() const
      {
        return size;
      }

      const DofIndex size;
    };

    /// So many @p steps of deal.II's Chebyshev iteration from zero. Among all polynomials
    /// of that degree, theirs leaves the least error for the eigenvalues in the
    /// @p interval.
    Operator chebyshev_steps(const SizedOperator  &matrix,
                             const Operator       &preconditioner,
                             const GSTS::Interval &interval,
                             const unsigned int    steps)
    {
      using Iteration =
        dealii::PreconditionChebyshev<SizedOperator, DistributedVector, Operator>;
      Iteration::AdditionalData settings;
      settings.degree              = steps;
      settings.max_eigenvalue      = interval.max;
      settings.smoothing_range     = interval.max / interval.min;
      settings.eig_cg_n_iterations = 0; // The interval is known.
      settings.preconditioner      = std::make_shared<Operator>(preconditioner);

      // As the first of the pair, the matrix outlives the iteration that subscribes to
      // it.
      const auto inverse =
        std::make_shared<std::pair<SizedOperator, Iteration>>(matrix, Iteration());
      inverse->second.initialize(inverse->first, settings);

      // The iteration swaps the memory of its result. That of deal.II 9.6 does not allow
      // for a preconditioner which does the same, so no caller's vector is handed in.
      return [inverse, result = DistributedVector()](
               DistributedVector &dst, const DistributedVector &src) mutable {
        result.reinit(src, /*omit_zeroing_entries=*/true);
        inverse->second.vmult(result, src);
        dst.copy_locally_owned_data_from(result);
      };
    }
  } // namespace

  Operator chebyshev_inverse(const Operator          &matrix,
                             const Operator          &preconditioner,
                             const DistributedVector &probe,
                             const double             accuracy)
  {
    // A rough estimate will do, since the number of steps grows only with the root of the
    // condition number. Both limits are empirical. A Lanczos step costs about a Chebyshev
    // step.
    constexpr GSTS::LanczosControl rough{/*tolerance=*/0.1, /*max_steps=*/40};
    const GSTS::Interval           spectrum =
      GSTS::estimate_spectrum(matrix, preconditioner, probe, {}, rough).enclosure;

    // An eigenvalue above the interval could make the inverse indefinite. The enclosure
    // already has Lanczos's error bound in it, so a small empirical margin is enough.
    constexpr double safety_factor = 1.02;
    const double     largest       = safety_factor * spectrum.max;
    const double     root          = std::sqrt(largest / spectrum.min);
    const double     rate          = (root - 1) / (root + 1);
    return chebyshev_steps({matrix, probe.size()}, preconditioner,
                           {spectrum.min, largest},
                           unsigned(std::ceil(std::log(accuracy / 2) / std::log(rate))));
  }

  Operator chebyshev_smoother(const Operator          &matrix,
                              const DistributedVector &diagonal,
                              const unsigned int       steps,
                              const double             range)
  {
    const DistributedVector inverse_diagonal = reciprocal(diagonal);
    const Operator          jacobi           = diagonal_matrix(inverse_diagonal);

    // The steps would amplify an eigenvalue above their bound, while a bound that is too
    // high only weakens them a little. The values are empirical. deal.II's own factor is
    // 1.2.
    constexpr unsigned int lanczos_steps = 10;
    constexpr double       safety_factor = 1.15;
    const double           largest =
      safety_factor *
      estimate_largest_eigenvalue(matrix, jacobi, inverse_diagonal, lanczos_steps);
    return chebyshev_steps({matrix, diagonal.size()}, jacobi, {largest / range, largest},
                           steps);
  }
} // namespace Cavity
