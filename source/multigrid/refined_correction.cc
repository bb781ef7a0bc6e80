#include <cavity/algebra/amg.h>
#include <cavity/algebra/matrix_builder.h>
#include <cavity/discretization/low_order_laplacian.h>
#include <cavity/discretization/wall_nodes.h>
#include <cavity/mesh/cell_vertices.h>
#include <cavity/multigrid/level_viscosity.h>
#include <cavity/multigrid/refined_correction.h>

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/multigrid/mg_constrained_dofs.h>
#include <deal.II/multigrid/mg_transfer_matrix_free.h>

#include <deque>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// The low-order Laplacian on the cells of one level.
    template <int dim>
    class RefinedLevel
    {
    public:
      /// The unknowns on the @p edge adjoin coarser cells. Only the lowest level has
      /// none.
      RefinedLevel(const TaylorHood<dim> &space,
                   const FlowModel       &model,
                   const unsigned int     level,
                   const bool             is_lowest,
                   const IndexSet        &edge,
                   LevelViscosity<dim>   &viscosity_on)
      {
        const DoFHandler<dim> &velocity = space.velocity.dof_handler;
        const IndexSet        &owned    = velocity.locally_owned_mg_dofs(level);
        IndexSet               relevant;
        DoFTools::extract_locally_relevant_level_dofs(velocity, level, relevant);

        std::vector<WallNode<dim>> walls;
        collectively([&] { walls = wall_nodes(velocity, space.mapping, model, level); });
        AffineConstraints<double> constraints =
                                    wall_constraints(walls, owned, relevant, edge),
                                  none;
        constraints.close();
        none.close();

        for (const DofIndex dof : owned)
          if (const auto *const masters = constraints.get_constraint_entries(dof))
            {
              held.push_back(owned.index_within_set(dof));
              for (const auto &[master, weight] : *masters)
                ties.push_back({held.back(), owned.index_within_set(master), weight});
            }

        // That is room for each line of nodes along the strong direction, on each rank.
        constexpr unsigned int coarse_size = 20000;
        inverse                            = smoothed_aggregation(
                                     assemble(space, model, level, constraints, viscosity_on), coarse_size);
        if (!is_lowest)
          matrix = assemble(space, model, level, none, viscosity_on);
        residual.reinit(owned, world());
        update.reinit(residual);
      }

      /// `b - A x` with the rows on the edge, in the layout of @p b.
      void compute_residual(DistributedVector       &dst,
                            const DistributedVector &x,
                            const DistributedVector &b) const
      {
        matrix->vmult(dst, x);
        dst.sadd(-1, 1, b);
      }

      /// Add the correction for @p defect to @p x, but leave the walls and the edge
      /// alone.
      void add_correction(DistributedVector &x, const DistributedVector &defect)
      {
        residual.copy_locally_owned_data_from(defect);
        for (const Tie &tie : ties)
          residual.local_element(tie.master) +=
            tie.weight * residual.local_element(tie.follower);
        for (const unsigned int i : held)
          residual.local_element(i) = 0;

        inverse.vmult(update, residual);
        for (const Tie &tie : ties)
          update.local_element(tie.follower) +=
            tie.weight * update.local_element(tie.master);
        std::transform(x.begin(), x.end(), update.begin(), x.begin(), std::plus<>());
      }

    private:
      static std::shared_ptr<Matrix>
      assemble(const TaylorHood<dim>           &space,
               const FlowModel                 &model,
               const unsigned int               level,
               const AffineConstraints<double> &constraints,
               LevelViscosity<dim>             &viscosity_on)
      {
        // M must stay below twice this matrix, or the correction would overshoot. It
        // reaches 4/3 of the plain Laplacian, and in the stress form twice as much.
        const double factor = viscosity_on.typical_value *
                              (model.viscous_term == ViscousTerm::stress ? 1.45 : 0.8);

        const DoFHandler<dim>    &velocity = space.velocity.dof_handler;
        const FiniteElement<dim> &element  = space.velocity_element;
        LowOrderLaplacian<dim>    laplacian(space.mapping, element.base_element(0));
        MatrixBuilder             builder(velocity.locally_owned_mg_dofs(level),
                                          velocity.locally_owned_mg_dofs(level));

        std::vector<DofIndex>                  dofs(element.n_dofs_per_cell());
        std::array<std::vector<DofIndex>, dim> by_component;
        by_component.fill(std::vector<DofIndex>(dofs.size() / dim));
        if (level < space.mesh().n_levels())
          for (const auto &cell : velocity.mg_cell_iterators_on_level(level))
            if (cell->is_locally_owned_on_level())
              {
                const std::vector<double> &viscosity = viscosity_on(cell);
                FullMatrix<double>        &block     = laplacian(
                             cell, factor * *std::max_element(viscosity.begin(), viscosity.end()));

                block.diagadd(model.friction *
                              CellVertices<dim>(space.mapping, cell).volume() /
                              block.m());

                cell->get_mg_dof_indices(dofs);
                for (unsigned int i = 0; i < dofs.size(); ++i)
                  {
                    const auto [component, node]  = element.system_to_component_index(i);
                    by_component[component][node] = dofs[i];
                  }
                for (const std::vector<DofIndex> &component : by_component)
                  {
                    const std::vector<Combination> unknowns =
                      resolve(component, constraints);
                    builder.add(block, unknowns, unknowns);
                  }
              }
        return builder.build_definite();
      }

      /// On a slanted free-slip wall, one component follows the others.
      struct Tie
      {
        unsigned int follower, master;
        double       weight;
      };

      std::vector<unsigned int> held;
      std::vector<Tie>          ties;
      std::shared_ptr<Matrix>   matrix;
      Operator                  inverse;
      DistributedVector         residual, update;
    };

    template <int dim>
    unsigned int coarsest_active_level(const TaylorHood<dim> &space)
    {
      unsigned int level = numbers::invalid_unsigned_int;
      for (const auto &cell : space.owned_cells())
        level = std::min<unsigned int>(level, cell->level());
      return Utilities::MPI::min(level, world());
    }

    template <int dim>
    class CompositeCycle
    {
    public:
      CompositeCycle(const TaylorHood<dim> &space, const FlowModel &model)
        : velocity(space.velocity)
        , lowest(coarsest_active_level(space))
        , solution(lowest, space.mesh().n_global_levels() - 1)
        , defect(lowest, solution.max_level())
        , residual(lowest, solution.max_level())
      {
        edges.initialize(velocity.dof_handler);
        transfer.initialize_constraints(edges);
        transfer.build(velocity.dof_handler);

        LevelViscosity<dim> viscosity_on(space, model);
        for (unsigned int level = lowest; level <= solution.max_level(); ++level)
          levels.emplace_back(space, model, level, level == lowest,
                              edges.get_refinement_edge_indices(level), viscosity_on);
      }

      void vmult(DistributedVector &dst, const DistributedVector &src)
      {
        transfer.copy_to_mg(velocity.dof_handler, defect, src);
        descend(solution.max_level());
        transfer.copy_from_mg(velocity.dof_handler, dst, solution);
        velocity.constraints.set_zero(dst);
      }

    private:
      void descend(const unsigned int level)
      {
        RefinedLevel<dim> &here = levels[level - lowest];
        DistributedVector &x = solution[level], &b = defect[level], &r = residual[level];
        x.reinit(b);
        here.add_correction(x, b);
        if (level == lowest)
          return;

        r.reinit(b, /*omit_zeroing_entries=*/true);
        here.compute_residual(r, x, b);
        transfer.restrict_and_add(level, defect[level - 1], r);
        descend(level - 1);
        transfer.prolongate_and_add(level, x, solution[level - 1]);
        here.compute_residual(r, x, b);
        here.add_correction(x, r);
      }

      const FieldSpace<dim>            &velocity;
      const unsigned int                lowest;
      MGConstrainedDoFs                 edges;
      MGTransferMatrixFree<dim, double> transfer;
      std::deque<RefinedLevel<dim>>     levels;
      MGLevelObject<DistributedVector>  solution, defect, residual;
    };
  } // namespace

  template <int dim>
  Operator correction_between_nodes(const TaylorHood<dim> &space, const FlowModel &model)
  {
    return Operator::owning(std::make_shared<CompositeCycle<dim>>(space, model));
  }

  CAVITY_INSTANTIATE(correction_between_nodes);
} // namespace Cavity
