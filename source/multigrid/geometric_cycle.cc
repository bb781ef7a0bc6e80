#include <cavity/multigrid/geometric_cycle.h>
#include <cavity/multigrid/level.h>
#include <cavity/multigrid/linear_correction.h>
#include <cavity/multigrid/transfer.h>

#include <deal.II/multigrid/mg_tools.h>

#include <deque>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// Below level 0 lie only linear elements, which leave more to the smoother. The
    /// value is empirical. More steps cost little unless the coarse mesh is most of the
    /// mesh.
    constexpr unsigned int least_steps_on_level_0 = 5;

    /**
     * Geometric multigrid with local smoothing (Janssen and Kanschat 2011, and deal.II's
     * step-16). A level holds the cells that were refined equally often, whether active
     * or not, so on an adaptive mesh the finer levels cover only a part of the domain. A
     * level has no hanging nodes, and the work is proportional to the number of cells.
     */
    template <int dim>
    class VCycle
    {
    public:
      VCycle(const DiscreteModel<dim> &discrete, const unsigned int smoothing_steps)
        : typical_viscosity(discrete.typical_viscosity)
        , constraints(discrete.space.velocity.constraints)
      {
        const TaylorHood<dim> &space    = discrete.space;
        const FieldSpace<dim> &velocity = space.velocity;

        // Constrained unknowns go to no level.
        std::vector<bool> is_taken(velocity.dof_handler.n_locally_owned_dofs());
        for (const auto &line : velocity.constraints.get_lines())
          if (velocity.with_ghosts->in_local_range(line.index))
            is_taken[velocity.with_ghosts->global_to_local(line.index)] = true;

        // The refinement edge of a level consists of the nodes that adjoin coarser cells.
        const unsigned int    n_levels = space.mesh().n_global_levels();
        std::vector<IndexSet> edges;
        for (unsigned int level = 0; level < n_levels; ++level)
          edges.emplace_back(velocity.dof_handler.n_dofs(level));
        if (space.mesh().has_hanging_nodes())
          MGTools::extract_inner_interface_dofs(velocity.dof_handler, edges);

        std::unique_ptr<LevelCells<dim>> coarser;
        for (unsigned int level = 0; level < n_levels; ++level)
          {
            std::vector<WallNode<dim>> walls;
            collectively([&] {
              walls =
                wall_nodes(velocity.dof_handler, space.mapping, discrete.model, level);
            });

            auto cells = std::make_unique<LevelCells<dim>>(velocity.dof_handler, level);
            if (level == 0)
              {
                coarse_correction = correction_on_coarse_mesh(discrete, walls);
                coarse_defect.reinit(cells->partitioner);
                coarse_update.reinit(cells->partitioner);
              }
            else
              transfers.emplace_back(*coarser, *cells);

            levels.emplace_back(
              discrete, *cells, walls,
              std::max(level == 0 ? least_steps_on_level_0 : 0, smoothing_steps),
              edges[level]);
            copies.emplace_back(velocity, *cells, is_taken);
            coarser = std::move(cells);
          }
      }

      void vmult(DistributedVector &dst, const DistributedVector &src)
      {
        for (std::size_t level = 0; level < levels.size(); ++level)
          copies[level].to_level(levels[level].residual, src);
        descend(levels.size() - 1);
        for (std::size_t level = 0; level < levels.size(); ++level)
          copies[level].from_level(dst, levels[level].solution, 1 / typical_viscosity);
        constraints.set_zero(dst);
      }

    private:
      /// The V-cycle on one @p level and all below it. The restriction adds to the
      /// residual below, since that already has the right-hand side of its own active
      /// cells.
      void descend(const std::size_t level)
      {
        Level<dim> &here = levels[level];
        here.pre_smooth();
        if (level == 0)
          {
            coarse_defect.copy_locally_owned_data_from(here.residual);
            coarse_correction.vmult(coarse_update, coarse_defect);
            coarse_update *= typical_viscosity;
            here.update.copy_locally_owned_data_from(coarse_update);
          }
        else
          {
            Level<dim> &below = levels[level - 1];
            transfers[level - 1].restrict_and_add(below.residual, here.residual,
                                                  here.update);
            descend(level - 1);
            transfers[level - 1].prolongate(here.update, below.solution);
          }
        here.post_smooth();
      }

      /// The levels work with M divided by this, to stay within the range of a float.
      const double                     typical_viscosity;
      const AffineConstraints<double> &constraints;

      /// Their loops refer to them, so they must stay in place.
      std::deque<Level<dim>>         levels;
      std::deque<LevelTransfer<dim>> transfers;

      std::vector<LevelCopy> copies;

      /// Below level 0, in double precision.
      Operator          coarse_correction;
      DistributedVector coarse_defect, coarse_update;
    };
  } // namespace

  template <int dim>
  Operator geometric_cycle(const DiscreteModel<dim> &discrete,
                           const unsigned int        smoothing_steps)
  {
    return Operator::owning(std::make_shared<VCycle<dim>>(discrete, smoothing_steps));
  }

  CAVITY_INSTANTIATE(geometric_cycle);
} // namespace Cavity
