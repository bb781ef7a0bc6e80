#include <cavity/algebra/amg.h>
#include <cavity/algebra/factorization.h>

#include <deal.II/lac/trilinos_precondition.h>

#include <Amesos.h>
#include <Teuchos_ParameterList.hpp>
#include <ml_MultiLevelPreconditioner.h>

namespace Cavity
{
  namespace
  {
    using Amg = dealii::TrilinosWrappers::PreconditionAMG;

    /// ML's own coarse size. It would factorize too, but cannot if a rank has no rows.
    constexpr unsigned int largest_direct_solve = 2000;

    /// The share of the diagonal below which a coupling is weak, as in deal.II's step-32.
    constexpr double weak_coupling = 0.02;

    /// The result keeps the @p matrix alive, since the cycle only refers to it.
    template <typename Settings>
    Operator make_cycle(const std::shared_ptr<const Matrix> &matrix,
                        const Settings                      &settings)
    {
      const auto cycle = std::make_shared<Amg>();
      cycle->initialize(*matrix, settings);
      return [matrix, cycle](DistributedVector &dst, const DistributedVector &src) {
        cycle->vmult(dst, src);
      };
    }
  } // namespace

  Operator algebraic_multigrid(const std::shared_ptr<const Matrix> &matrix,
                               const std::vector<unsigned char>    &components,
                               const unsigned int                   n_components)
  {
    if (matrix->m() <= largest_direct_solve)
      return factorize(*matrix);

    Amg::AdditionalData settings;
    settings.aggregation_threshold = weak_coupling;
    settings.smoother_sweeps       = 3;

    // The coarse levels must be able to represent a constant in each component.
    settings.constant_modes.assign(n_components, std::vector<bool>(components.size()));
    for (std::size_t row = 0; row < components.size(); ++row)
      settings.constant_modes[components[row]][row] = true;

    return make_cycle(matrix, settings);
  }

  Operator smoothed_aggregation(const std::shared_ptr<const Matrix>  &matrix,
                                const unsigned int                    coarse_size,
                                const std::vector<DistributedVector> &modes,
                                const unsigned int                    block_size)
  {
    if (matrix->m() <= std::max(coarse_size, largest_direct_solve))
      return factorize(*matrix);

    // A block of couplings has small entries too, and no node of a stiff body may be left
    // without a strong one.
    constexpr double weak_block_coupling = 1e-3;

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

    return make_cycle(matrix, settings);
  }
} // namespace Cavity
