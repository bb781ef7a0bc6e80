#include <cavity/algebra/chebyshev.h>
#include <cavity/discretization/diagonals.h>
#include <cavity/multigrid/cycles.h>
#include <cavity/multigrid/linear_correction.h>
#include <cavity/multigrid/refined_correction.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// Symmetric multiplicative Schwarz: each of @p corrections works on the residual
    /// that the others left, from the first to the last and back.
    Operator one_after_another(const Operator          &M,
                               std::vector<Operator>    corrections,
                               const DistributedVector &layout)
    {
      for (std::size_t i = corrections.size() - 1; i > 0; --i)
        corrections.push_back(corrections[i - 1]);

      return [M, corrections, residual = zero_like(layout), update = zero_like(layout)](
               DistributedVector &x, const DistributedVector &b) mutable {
        corrections[0].vmult(x, b);
        for (std::size_t i = 1; i < corrections.size(); ++i)
          {
            M.vmult(residual, x);
            residual.sadd(-1, 1, b);
            corrections[i].vmult(update, residual);
            x += update;
          }
      };
    }
  } // namespace

  template <int dim>
  Operator low_order_cycle(const TaylorHood<dim>         &space,
                           const FlowModel               &model,
                           const SaddlePointOperator     &system,
                           const LowOrderParts           &parts,
                           const std::optional<CutCells> &cut_cells)
  {
    Assert(parts.between_nodes || parts.on_cells, ExcInternalError());
    const DistributedVector &layout = system.layout().block(0);

    // Linear elements on the cells leave far more to the smoother than those between the
    // nodes do.
    const unsigned int    steps = parts.on_cells ? 3 : 1;
    const double          range = parts.on_cells ? 10 : 3;
    std::vector<Operator> corrections{chebyshev_smoother(
      system.M, copy_like(layout, viscous_diagonal(space, model)), steps, range)};
    if (cut_cells)
      corrections.push_back(cut_cells->velocity_inverse());
    if (parts.between_nodes)
      corrections.push_back(correction_between_nodes(space, model));
    if (parts.on_cells)
      corrections.emplace_back([linear = std::shared_ptr(correction_on_active_cells(
                                  space, model, parts.cut_contrast))](
                                 DistributedVector &dst, const DistributedVector &src) {
        dst = 0;
        linear->add(dst, src);
      });
    return one_after_another(system.M, corrections, layout);
  }

  CAVITY_INSTANTIATE(low_order_cycle);
} // namespace Cavity
