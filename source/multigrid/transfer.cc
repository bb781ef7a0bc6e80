#include <cavity/discretization/matrix_free/velocity_evaluation.h>
#include <cavity/multigrid/transfer.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// A loop that reads the nodes in the table @p from, applies the 1D @p matrix along
    /// all directions, and adds the result to the nodes in the table @p to.
    template <int dim, int degree, int rows, int columns>
    auto patch_loop(const Matrix1D<float, rows, columns> &matrix,
                    const NodeTable<float>               &from,
                    const NodeTable<float>               &to)
    {
      return [matrix, &from, &to](float *const dst, const float *const src) {
        NodeTable<float>::Values<Utilities::pow(columns, dim), dim> in;
        NodeTable<float>::Values<Utilities::pow(rows, dim), dim>    out;
        for (std::size_t batch = 0; batch < from.n_batches; ++batch)
          {
            from.gather<degree>(batch, src, in);
            for (unsigned int c = 0; c < dim; ++c)
              matrix.template along_all<dim>(in[c].data(), out[c].data());
            to.scatter_add<degree>(batch, out, dst);
          }
      };
    }
  } // namespace

  template <int dim>
  LevelTransfer<dim>::LevelTransfer(const LevelCells<dim> &coarse,
                                    const LevelCells<dim> &fine)
    : weights(fine.partitioner)
  {
    std::vector<CellIterator<dim>> refined;
    std::copy_if(coarse.owned.begin(), coarse.owned.end(), std::back_inserter(refined),
                 [](const auto &cell) { return cell->has_children(); });
    parents.reinit(refined.size(), coarse.order.strides,
                   [&](const std::size_t i) { return coarse.entries_of(refined[i]); });

    patches = fine.patches(refined);

    const unsigned int degree = fine.degree;

    // The 1D matrix holds the parent's shape functions at the nodes of its two halves.
    const std::vector<Point<1>> on_parent = nodes_of_degree(degree);
    std::vector<Point<1>>       on_patch(2 * degree + 1);
    for (unsigned int i = 0; i <= degree; ++i)
      {
        on_patch[i][0]          = on_parent[i][0] / 2;
        on_patch[degree + i][0] = (1 + on_parent[i][0]) / 2;
      }
    with_degree<dim>(degree, [&](const auto k) {
      const Matrix1D<float, 2 * k + 1, k + 1> embedding(lagrange(on_parent, on_patch));
      to_patches = patch_loop<dim, k>(embedding, parents, patches);
      to_parents = patch_loop<dim, k>(embedding.transposed(), patches, parents);
    });

    // The interpolant of 1 counts the patches, also those that only fill the last batch.
    LevelVector ones(coarse.partitioner);
    std::fill(ones.begin(), ones.end(), 1.F);
    with_ghost_entries(weights, ones, [&] { to_patches(weights.begin(), ones.begin()); });
    for (float &weight : weights)
      weight = 1 / std::round(weight);
  }

  template <int dim>
  void LevelTransfer<dim>::restrict_and_add(LevelVector       &coarse,
                                            const LevelVector &fine,
                                            LevelVector       &scratch) const
  {
    std::transform(fine.begin(), fine.end(), weights.begin(), scratch.begin(),
                   std::multiplies<>());
    with_ghost_entries(coarse, scratch,
                       [&] { to_parents(coarse.begin(), scratch.begin()); });
  }

  template <int dim>
  void LevelTransfer<dim>::prolongate(LevelVector &fine, const LevelVector &coarse) const
  {
    fine = 0;
    with_ghost_entries(fine, coarse, [&] { to_patches(fine.begin(), coarse.begin()); });
    std::transform(fine.begin(), fine.end(), weights.begin(), fine.begin(),
                   std::multiplies<>());
  }

  // A vertex between two levels may go to either. On the finer one it is on the
  // refinement edge, where the transfer passes its defect down and its correction up
  // unchanged.
  template <int dim>
  LevelCopy::LevelCopy(const FieldSpace<dim> &velocity,
                       const LevelCells<dim> &cells,
                       std::vector<bool>     &taken)
  {
    const DofIndex            first = velocity.with_ghosts->local_range().first;
    std::vector<DofIndex>     dofs(velocity.dof_handler.get_fe().n_dofs_per_cell());
    std::vector<unsigned int> on_level(dofs.size());
    for (const auto &cell : cells.owned)
      if (cell->is_active())
        {
          const unsigned int *const entries = cells.entries_of(cell);
          for (std::size_t node = 0; node < cells.order.first.size(); ++node)
            for (unsigned int c = 0; c < dim; ++c)
              on_level[cells.order.first[node] + c * cells.order.strides[node]] =
                entries[node] + c * cells.order.strides[node];

          velocity.on(cell)->get_dof_indices(dofs);
          for (std::size_t i = 0; i < dofs.size(); ++i)
            if (const DofIndex active = dofs[i] - first;
                active < taken.size() && !taken[active])
              {
                taken[active] = true;
                if (!runs.empty() && runs.back().active + runs.back().length == active &&
                    runs.back().level + runs.back().length == on_level[i])
                  ++runs.back().length;
                else
                  runs.push_back({static_cast<unsigned int>(active), on_level[i], 1});
              }
        }
    any_rank_has_runs = Utilities::MPI::max(runs.size(), world()) > 0;
  }

  void LevelCopy::to_level(LevelVector &dst, const DistributedVector &src) const
  {
    dst = 0;
    for (const Run &run : runs)
      std::copy_n(src.begin() + run.active, run.length, dst.begin() + run.level);
    if (any_rank_has_runs)
      dst.compress(VectorOperation::add);
  }

  void LevelCopy::from_level(DistributedVector &dst,
                             const LevelVector &src,
                             const double       factor) const
  {
    if (!any_rank_has_runs)
      return;
    src.update_ghost_values();
    for (const Run &run : runs)
      std::transform(src.begin() + run.level, src.begin() + run.level + run.length,
                     dst.begin() + run.active,
                     [factor](const float value) { return factor * value; });
    src.zero_out_ghost_values();
  }

  template class LevelTransfer<2>;
  template class LevelTransfer<3>;
  template LevelCopy::LevelCopy(const FieldSpace<2> &,
                                const LevelCells<2> &,
                                std::vector<bool> &);
  template LevelCopy::LevelCopy(const FieldSpace<3> &,
                                const LevelCells<3> &,
                                std::vector<bool> &);
} // namespace Cavity
