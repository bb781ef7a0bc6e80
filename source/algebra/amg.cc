#include <cavity/algebra/amg.h>
#include <cavity/algebra/factorization.h>

#include <deal.II/lac/trilinos_precondition.h>

namespace Cavity
{
  Operator algebraic_multigrid(const TrilinosWrappers::SparseMatrix &matrix,
                               const std::vector<unsigned char>     &components,
                               const unsigned int                    n_components)
  {
    // ML would solve so small a matrix directly too, but cannot if a rank has no rows.
    if (matrix.m() <= 2000)
      return factorize(matrix);

    TrilinosWrappers::PreconditionAMG::AdditionalData settings;
    settings.aggregation_threshold = 0.02;
    settings.smoother_sweeps       = 3;

    // The coarse levels must be able to represent a constant in each component.
    settings.constant_modes.assign(n_components, std::vector<bool>(components.size()));
    for (std::size_t row = 0; row < components.size(); ++row)
      settings.constant_modes[components[row]][row] = true;

    const auto amg = std::make_shared<TrilinosWrappers::PreconditionAMG>();
    amg->initialize(matrix, settings);
    return Operator::owning(amg);
  }
} // namespace Cavity
