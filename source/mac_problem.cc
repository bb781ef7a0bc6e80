#include <cavity/discretization/mac.h>
#include <cavity/mac_problem.h>
#include <cavity/solver/stokes_solver.h>

#include <deal.II/distributed/tria.h>

#include <deal.II/grid/grid_generator.h>

namespace Cavity
{
  MacProblem::MacProblem(const Input &input, Log &log)
    : Problem(input, log)
    , domain(parameters, size_check())
    , model(parameters, domain)
  {
    introduce(domain, model);
  }

  void MacProblem::run()
  {
    const SaddlePointSystem system = make_mac_system(parameters);
    StokesSolver            solver({parameters, model, system}, log);
    FlowVector              unknowns = zero_like(system.rhs);

    begin_solve(system.rhs.block(1).size(), system);
    end_solve(solver.solve(unknowns, system.rhs), system, unknowns);
    output_results(unknowns, solver.velocity_error().linfty_norm());

    std::vector<ComparisonRow> rows;
    for (const auto &[name, set_up] : input.comparison)
      {
        const SaddlePointSystem compared = make_mac_system(set_up);
        rows.push_back(run_comparison_case(
          name, {set_up, FlowModel(set_up, domain), compared}, compared));
      }
    end_run(rows);
  }

  void MacProblem::output_results(const FlowVector &unknowns, const double solver_error)
  {
    // Every rank holds the coarse mesh, so we make that as small as we can.
    unsigned int coarse_cells = parameters.discretization.mac_cells, refinements = 0;
    for (; coarse_cells % 2 == 0; coarse_cells /= 2)
      ++refinements;
    dealii::parallel::distributed::Triangulation<2> mesh(world());
    dealii::GridGenerator::subdivided_hyper_cube(mesh, coarse_cells, 0, 1,
                                                 /*colorize=*/true);
    mesh.refine_global(refinements);

    TaylorHood<2> space(domain, mesh, 2);
    space.reinit(model, /*with_multigrid_levels=*/false);
    const FlowVector  field = mac_to_field(parameters, unknowns, space);
    DistributedVector error(space.velocity.with_ghosts);
    error.add(solver_error);
    error.update_ghost_values();

    const DiscreteModel<2> discrete(space, model);
    const Flow<2>          flow{discrete, field, error};
    const Analysis<2>      analysis(flow, parameters);
    enter_phase("output");
    results.write_flow(flow, analysis, /*may_be_last=*/true);
    end_cycle(analysis.quantities);
  }
} // namespace Cavity
