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
      UnknownsOnCells result;
      for (const auto &cell : unknowns.dof_handler.active_cell_iterators() |
                                IteratorFilters::LocallyOwnedCell())
        result[cell->id()] = resolve(unknowns.dofs_on(cell), unknowns.constraints);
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
      InterpolationBuilder builder(fine.dof_handler.locally_owned_dofs(), owned_coarse);
      for (const auto &cell :
           fine.dof_handler.active_cell_iterators() | IteratorFilters::LocallyOwnedCell())
        {
          typename Triangulation<dim>::cell_iterator ancestor = cell;
          while (coarse.count(ancestor->id()) == 0)
            ancestor = ancestor->parent();
          const Ancestry<dim> inner(cell), outer(ancestor);

          std::vector<DofIndex> dofs = fine.dofs_on(cell);
          for (DofIndex &dof : dofs)
            if (fine.constraints.is_constrained(dof))
              dof = numbers::invalid_dof_index;
          builder.add(dofs, coarse.at(ancestor->id()),
                      [&](const unsigned int i, const unsigned int j) {
                        const Point<dim> in_ancestor(
                          (inner(element.unit_support_point(i)) - outer.corner) /
                          outer.width);
                        return element.shape_value_component(
                          j, in_ancestor, element.system_to_component_index(i).first);
                      });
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
