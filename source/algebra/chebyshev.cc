#include <cavity/algebra/chebyshev.h>

#include <gsts/spectrum.h>

#include <deal.II/lac/precondition.h>

namespace Cavity
{
  namespace
  {
    /// PreconditionChebyshev asks its matrix for a size and wants to subscribe to it.
    struct SizedOperator : Subscriptor, Operator
    {
      SizedOperator(const Operator &action, const types::global_dof_index size)
        : Operator(action)
        , size(size)
      {
      }

      types::global_dof_index m() const
      {
        return size;
      }

      const types::global_dof_index size;
    };

    struct ChebyshevInverse
    {
      using Iteration = PreconditionChebyshev<SizedOperator, DistributedVector, Operator>;

      void vmult(DistributedVector &dst, const DistributedVector &src) const
      {
        iteration.vmult(dst, src);
      }

      SizedOperator matrix;
      Iteration     iteration;
    };
  } // namespace

  Operator chebyshev_inverse(const Operator          &matrix,
                             const Operator          &preconditioner,
                             const DistributedVector &probe,
                             const double             accuracy)
  {
    const GSTS::Interval spectrum =
      GSTS::estimate_spectrum(matrix, preconditioner, probe, {}, {0.1, 40}).enclosure;

    // An eigenvalue above the interval would make the inverse indefinite.
    const double largest = 1.02 * spectrum.max;
    const double root    = std::sqrt(largest / spectrum.min);
    const double rate    = (root - 1) / (root + 1);

    ChebyshevInverse::Iteration::AdditionalData settings;
    settings.degree = unsigned(std::ceil(std::log(accuracy / 2) / std::log(rate)));
    settings.max_eigenvalue      = largest;
    settings.smoothing_range     = largest / spectrum.min;
    settings.eig_cg_n_iterations = 0;
    settings.preconditioner      = std::make_shared<Operator>(preconditioner);

    const auto inverse =
      std::make_shared<ChebyshevInverse>(ChebyshevInverse{{matrix, probe.size()}, {}});
    inverse->iteration.initialize(inverse->matrix, settings);
    return Operator::owning(inverse);
  }
} // namespace Cavity
