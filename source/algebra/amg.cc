#include <cavity/algebra/amg.h>
#include <cavity/algebra/factorization.h>

#include <deal.II/lac/trilinos_precondition.h>

#include <Amesos.h>
#include <Teuchos_ParameterList.hpp>
#include <ml_MultiLevelPreconditioner.h>

namespace Cavity
{
  Operator smoothed_aggregation(const std::shared_ptr<const Matrix>  &matrix,
                                const unsigned int                    coarse_size,
                                const std::vector<DistributedVector> &modes,
                                const unsigned int                    block_size)
  {
    // ML would factorize too, but cannot if a rank has no rows.
    if (matrix->m() <= coarse_size)
      return factorize(*matrix);

    // ML counts a coupling as weak if |a_ij| < threshold * sqrt(a_ii a_jj). The first
    // value is that of deal.II's step-32. The second, for several components, is
    // empirical: a block of couplings has small entries too, and no node of a stiff body
    // may be left without a strong one.
    constexpr double weak_coupling = 0.02, weak_block_coupling = 1e-3;

    // "Uncoupled" aggregates stay within one rank. With a symmetric smoother the V-cycle
    // is symmetric too, as MINRES and the Chebyshev steps around it need.
    Teuchos::ParameterList settings;
    ML_Epetra::SetDefaults("SA", settings);
    settings.set("ML output", 0);
    settings.set("initialize random seed", true);
    settings.set("aggregation: type", "Uncoupled");
    settings.set("aggregation: threshold",
                 modes.empty() ? weak_coupling : weak_block_coupling);
    settings.set("smoother: type", "symmetric Gauss-Seidel");
    settings.set("smoother: sweeps", 1);
    settings.set("coarse: type", Amesos().Query("Mumps") ? "Amesos-MUMPS" : "Amesos-KLU");
    settings.set("coarse: max size", int(coarse_size));

    // ML wants a valid pointer also from a rank without rows.
    std::vector<double> columns;
    for (const DistributedVector &mode : modes)
      columns.insert(columns.end(), mode.begin(), mode.end());
    columns.push_back(0);
    if (!modes.empty())
      {
        settings.set("PDE equations", int(block_size));
        settings.set("null space: type", "pre-computed");
        settings.set("null space: dimension", int(modes.size()));
        settings.set("null space: vectors", columns.data());
      }

    // The V-cycle only refers to the matrix, so the result keeps that alive.
    const auto cycle = std::make_shared<dealii::TrilinosWrappers::PreconditionAMG>();
    cycle->initialize(*matrix, settings);
    return [matrix, cycle](DistributedVector &dst, const DistributedVector &src) {
      cycle->vmult(dst, src);
    };
  }
} // namespace Cavity
