#include <cavity/multigrid/coarse_solve.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    using UnknownsOnCells = std::map<CellId, std::vector<Combination>>;

    template <int dim>
    UnknownsOnCells list_unknowns(const FieldSpace<dim> &unknowns)
    {
      UnknownsOnCells       result;
      std::vector<DofIndex> dofs(unknowns.dof_handler.get_fe().n_dofs_per_cell());
      for (const auto &cell : unknowns.dof_handler.active_cell_iterators() |
                                IteratorFilters::LocallyOwnedCell())
        {
          cell->get_dof_indices(dofs);
          result[cell->id()] = resolve(dofs, unknowns.constraints);
        }
      return result;
    }

    /// Refinement moves cells between ranks. A mesh that was factorized is small enough
    /// for each to know all of it.
    UnknownsOnCells of_all_ranks(const UnknownsOnCells &own)
    {
      using Term = std::pair<DofIndex, double>;
      std::map<CellId, std::vector<std::vector<Term>>> message;
      for (const auto &[id, combinations] : own)
        for (const Combination &combination : combinations)
          message[id].emplace_back(combination.begin(), combination.end());

      UnknownsOnCells all;
      for (const auto &of_rank : Utilities::MPI::all_gather(world(), message))
        for (const auto &[id, combinations] : of_rank)
          for (const std::vector<Term> &combination : combinations)
            all[id].emplace_back(combination.begin(), combination.end());
      return all;
    }

    /// The matrix that evaluates a coarse function at the @p fine nodes.
    template <int dim>
    std::shared_ptr<Matrix> interpolation(const FieldSpace<dim> &fine,
                                          const UnknownsOnCells &coarse,
                                          const IndexSet        &owned_coarse)
    {
      const FiniteElement<dim> &element = fine.dof_handler.get_fe();
      const IndexSet           &owned   = fine.dof_handler.locally_owned_dofs();

      MatrixBuilder         builder(owned, owned_coarse);
      std::vector<bool>     is_done(owned.n_elements());
      std::vector<DofIndex> dofs(element.n_dofs_per_cell());
      for (const auto &cell :
           fine.dof_handler.active_cell_iterators() | IteratorFilters::LocallyOwnedCell())
        {
          typename Triangulation<dim>::cell_iterator ancestor = cell;
          while (coarse.count(ancestor->id()) == 0)
            ancestor = ancestor->parent();
          const std::vector<Combination> &masters = coarse.at(ancestor->id());
          const Ancestry<dim>             inner(cell), outer(ancestor);

          cell->get_dof_indices(dofs);
          for (unsigned int i = 0; i < dofs.size(); ++i)
            {
              if (!owned.is_element(dofs[i]) ||
                  fine.constraints.is_constrained(dofs[i]) ||
                  is_done[owned.index_within_set(dofs[i])])
                continue;
              is_done[owned.index_within_set(dofs[i])] = true;

              const Point<dim> place(
                (inner(element.unit_support_point(i)) - outer.corner) / outer.width);
              for (unsigned int j = 0; j < dofs.size(); ++j)
                if (element.system_to_component_index(j).first ==
                    element.system_to_component_index(i).first)
                  if (const double value = element.shape_value(j, place);
                      std::abs(value) > 1e-12)
                    for (const auto &[master, weight] : masters[j])
                      builder.add(dofs[i], master, weight * value);
            }
        }
      return builder.build();
    }
  } // namespace

  template <int dim>
  CoarseSolve<dim>::CoarseSolve(const TaylorHood<dim> &space, FlowOperator inverse)
    : on_cells{{list_unknowns(space.velocity), list_unknowns(space.pressure)}}
    , layout(zero_flow_vector(space.velocity.dof_handler.locally_owned_dofs(),
                              space.pressure.dof_handler.locally_owned_dofs()))
    , inverse(std::move(inverse))
  {
  }

  template <int dim>
  FlowOperator CoarseSolve<dim>::on(const TaylorHood<dim> &space) const
  {
    std::array<std::shared_ptr<Matrix>, 2> P;
    for (unsigned int i = 0; i < 2; ++i)
      P[i] =
        interpolation(i == 0 ? space.velocity : space.pressure, of_all_ranks(on_cells[i]),
                      layout.block(i).locally_owned_elements());

    return [P, inverse = inverse, defect = layout,
            correction = layout](FlowVector &dst, const FlowVector &src) mutable {
      for (unsigned int i = 0; i < 2; ++i)
        P[i]->Tvmult(defect.block(i), src.block(i));
      inverse.vmult(correction, defect);
      for (unsigned int i = 0; i < 2; ++i)
        P[i]->vmult(dst.block(i), correction.block(i));
    };
  }

  template class CoarseSolve<2>;
  template class CoarseSolve<3>;
} // namespace Cavity
