#include <cavity/multigrid/coarse_solve.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// The unknowns on every cell of the mesh. Refinement moves cells between ranks, so
    /// each keeps them all. The memory estimate allows for that.
    template <int dim>
    UnknownsOnCells list_unknowns(const FieldSpace<dim> &space)
    {
      // Boost cannot send the small vectors of a Combination.
      std::map<CellId, std::vector<std::vector<Combination::value_type>>> own;
      for (const auto &cell :
           space.mesh.active_cell_iterators() | IteratorFilters::LocallyOwnedCell())
        for (const Combination &masters : resolve(space.dofs_on(cell), space.constraints))
          own[cell->id()].emplace_back(masters.begin(), masters.end());

      UnknownsOnCells all;
      for (const auto &of_rank : Utilities::MPI::all_gather(world(), own))
        for (const auto &[id, unknowns] : of_rank)
          for (const auto &masters : unknowns)
            all[id].emplace_back(masters.begin(), masters.end());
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
      P[i] = interpolation(i == 0 ? space.velocity : space.pressure, on_cells[i],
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
