#include <cavity/base/errors.h>
#include <cavity/mesh/refinement.h>
#include <cavity/postprocess/measurements.h>
#include <cavity/solver/memory_estimate.h>
#include <cavity/stokes_problem.h>

#include <deal.II/distributed/solution_transfer.h>

namespace Cavity
{
  using namespace dealii;

  // The mesh smoothing is the same for every solver, so that all of them see the same
  // meshes. Multigrid is the one that needs it, and the coarser levels as well.
  template <int dim>
  StokesProblem<dim>::StokesProblem(const Input &input, Log &log)
    : Problem(input, log)
    , domain(parameters, size_check())
    , model(parameters, domain)
    , triangulation(world(),
                    Triangulation<dim>::limit_level_difference_at_vertices,
                    input.uses_multigrid() ? triangulation.construct_multigrid_hierarchy :
                                             triangulation.default_setting)
    , space(domain, triangulation, parameters.velocity_degree())
  {
    introduce(domain, model);
    if (model.density > 0)
      navier_stokes.emplace(parameters, log);
  }

  template <int dim>
  void StokesProblem<dim>::run()
  {
    make_grid();
    setup_dofs();
    if (navier_stokes)
      start_on_coarser_meshes();

    while (!is_finished())
      {
        if (!cycles.empty())
          refine_grid();
        assemble_system();
        solve();
        postprocess();
        output_results();
      }

    end_run(compare_solvers());
  }

  // Every rank holds the coarse mesh. From there on, p4est gives each rank its share of
  // the cells and one layer of "ghost" cells around them.
  template <int dim>
  void StokesProblem<dim>::make_grid()
  {
    domain.copy_to(triangulation);

    const bool   is_stable   = is_stable_for_taylor_hood(domain.coarse_mesh);
    unsigned int refinements = first_refinements(domain);
    if (navier_stokes)
      {
        // Newton's method starts on the first mesh with enough nodes for a vortex.
        const double enough_cells = 800 / std::pow(space.degree, dim);
        while (refinements > (is_stable ? 0 : 1) &&
               std::ldexp(triangulation.n_active_cells(), dim * (refinements - 1)) >=
                 enough_cells)
          --refinements;
      }
    refine_uniformly(triangulation, refinements);
  }

  // The velocity and the pressure are numbered separately, which makes them the two
  // blocks of the system. Hanging nodes and wall velocities are constrained. No pressure
  // is: in enclosed flow any constant can be added to it, and the matrix stays singular.
  template <int dim>
  void StokesProblem<dim>::setup_dofs()
  {
    space.reinit(model, input.uses_multigrid());
    discrete.emplace(space, model);
    solution = space.make_field();
  }

  // Most steps of Newton's method go into finding the flow at all, and on a coarse mesh
  // they cost next to nothing.
  template <int dim>
  void StokesProblem<dim>::start_on_coarser_meshes()
  {
    // For an accuracy, a first mesh on which there is no such flow is refined a few
    // times.
    const unsigned int first_levels = domain.refinements_to_go() + 1;
    while (triangulation.n_global_levels() <
           first_levels + (parameters.refinement.accuracy ? 3 : 0))
      {
        system.emplace(*discrete, parameters.operators());
        enter_phase("solve");
        FlowVector unknowns    = take_unknowns();
        const bool has_arrived = navier_stokes->approach(*discrete, *system, unknowns);
        solution               = space.to_field(unknowns);
        system.reset();
        if (has_arrived && triangulation.n_global_levels() >= first_levels)
          break;

        enter_phase("setup");
        triangulation.set_all_refine_flags();
        refine_flagged_cells();
      }
    enter_phase("setup");
  }

  // The weak form of model/weak_form.h becomes the system [M E; -E* 0]. Its cell loop is
  // in discretization/assembly.cc. The matrix-free operators compute the same products
  // without storing the matrix.
  template <int dim>
  void StokesProblem<dim>::assemble_system()
  {
    system.emplace(*discrete, parameters.operators());

    const std::string note =
      concat("  interpolating the wall velocities left a net flux of ",
             scientific(system->removed_flux, 2), ", which was removed");
    if (system->removed_flux != 0)
      cycles.empty() ? log.print(note) : log.detail(note);
    note_removed_force(system->removed_force);
  }

  template <int dim>
  void StokesProblem<dim>::note_removed_force(const double share)
  {
    if (share > 1e-3)
      log.note(
        concat("on a mesh of ", with_commas(triangulation.n_global_active_cells()),
               " cells, ", fixed(100 * share, 1),
               "% of the forces drove a free rigid motion, and was removed. If that "
               "share does not fall with refinement, there is no steady flow"));
  }

  // The solver's vectors hold only the true unknowns. On the way in we take the wall
  // velocities and the hanging nodes out of the last cycle's solution, which is a good
  // start, and on the way out we put them back.
  template <int dim>
  void StokesProblem<dim>::solve()
  {
    FlowVector unknowns = take_unknowns();
    solver_error.reinit(space.velocity.with_ghosts);
    if (navier_stokes)
      solve_navier_stokes(unknowns);
    else
      solve_stokes(unknowns);
    solver_error.update_ghost_values();

    unknowns.block(1).add(-system->known_mean_pressure);
    system.reset();
    solution = space.to_field(unknowns);
  }

  // StokesSolver's constructor builds PreconditionGSTS, and its solve() hands that to
  // deal.II's SolverFGMRES, in LinearSolver::run().
  template <int dim>
  void StokesProblem<dim>::solve_stokes(FlowVector &unknowns)
  {
    StokesSolver solver({parameters, model, *system, &*discrete}, log, last_set_up);
    begin_solve(triangulation.n_global_active_cells(), *system);
    end_solve(solver.solve(unknowns, system->rhs, system->wall_speed), *system, unknowns);
    last_set_up = solver.preconditioner().report.set_up;

    // An eddy that is no stronger than the solver's error must not be reported.
    if (looks_for_vortices(parameters, model))
      solver_error.copy_locally_owned_data_from(solver.velocity_error());
  }

  // Newton's method solves such a system in each of its steps.
  template <int dim>
  void StokesProblem<dim>::solve_navier_stokes(FlowVector &unknowns)
  {
    begin_solve(triangulation.n_global_active_cells(), *system);
    auto result = navier_stokes->solve(*discrete, *system, unknowns);
    if (!result.linear.converged())
      result.linear.failure += likely_causes(unknowns);
    end_solve(result.linear, *result.system, unknowns);
    note_removed_force(result.system->removed_force);
    solver_error.copy_locally_owned_data_from(result.velocity_error);
  }

  template <int dim>
  std::string StokesProblem<dim>::likely_causes(const FlowVector &unknowns)
  {
    solution = space.to_field(unknowns);
    std::string causes;
    for (const std::string &note :
         condition_notes(flow(), boundary_loads(flow(), Scheme::taylor_hood)))
      causes += ". A likely cause is that " + note;
    return causes;
  }

  template <int dim>
  FlowVector StokesProblem<dim>::take_unknowns()
  {
    FlowVector unknowns = zero_like(system->rhs);
    if (!solution.all_zero())
      space.to_system_vector(solution, unknowns);
    solution.reinit(0);
    return unknowns;
  }

  // Errors, probes, forces, vortices, and the error indicator that guides refinement.
  template <int dim>
  void StokesProblem<dim>::postprocess()
  {
    analysis.emplace(flow(), parameters);
    if (parameters.output.error_bars.value_or(parameters.refinement.accuracy.has_value()))
      estimate_errors();
    if (is_last_cycle() || parameters.refinement.accuracy)
      analysis->quantities.notes = notes_on_flow(flow(), parameters, *analysis);
  }

  // We solve again with the next lower degree, or the next higher if there is none. The
  // first flow is a good start for that.
  template <int dim>
  void StokesProblem<dim>::estimate_errors()
  {
    TaylorHood<dim> other(domain, triangulation,
                          space.degree == 2 ? 3 : space.degree - 1);
    other.reinit(model, /*with_multigrid_levels=*/input.uses_multigrid());
    const DiscreteModel<dim> other_discrete(other, model);
    const StokesSystem       other_system(other_discrete, Operators::matrix_free);
    FlowVector               unknowns = zero_like(other_system.rhs);
    other.to_system_vector(other.interpolate(space, solution), unknowns);

    Log               silent(true);
    SolveReport       report;
    DistributedVector error(other.velocity.with_ghosts);
    if (navier_stokes)
      {
        auto result = NavierStokesSolver<dim>(companion_parameters, silent)
                        .polish(other_discrete, other_system, unknowns);
        report = result.linear;
        if (report.converged())
          error.copy_locally_owned_data_from(result.velocity_error);
      }
    else
      {
        StokesSolver solver({companion_parameters, model, other_system, &other_discrete},
                            silent, last_set_up);
        report = solver.solve(unknowns, other_system.rhs, other_system.wall_speed);
        error.copy_locally_owned_data_from(solver.velocity_error());
      }
    log.detail(concat("  degree ", other.degree, " for the error bars: ",
                      report.iterations(), " iterations ", report.failure));
    if (!report.converged())
      return;

    error.update_ghost_values();
    unknowns.block(1).add(-other_system.known_mean_pressure);
    const FlowVector other_solution = other.to_field(unknowns);
    const Flow<dim>  own    = flow(), second{other_discrete, other_solution, error};
    const Flow<dim> &higher = other.degree > space.degree ? second : own,
                    &lower  = other.degree > space.degree ? own : second;
    FlowVector change       = higher.space.interpolate(lower.space, lower.solution);
    change.sadd(-1, 1, higher.solution);
    change.update_ghost_values();

    const Difference<dim> difference(higher, change);
    Quantities           &quantities = analysis->quantities;
    add_error_bars<dim>(
      own,
      {second, Analysis<dim>(second, companion_parameters).quantities, difference,
       std::max(report.error.value_or(0), solver_report().error.value_or(0))},
      quantities);
    if (const auto &wanted = parameters.refinement.accuracy;
        wanted && quantities.accuracy->value > *wanted)
      plan = plan_refinement(domain, difference, quantities, *wanted);
  }

  template <int dim>
  void StokesProblem<dim>::output_results()
  {
    enter_phase("output");
    results.write_flow(flow(), *analysis);
    end_cycle(analysis->quantities);
  }

  // The error indicator measures the error in the energy, which sits at the ends of the
  // lid. The eddies in the quiet corners have next to none, so they need their own
  // strategy.
  template <int dim>
  void StokesProblem<dim>::refine_grid()
  {
    const RefinementParameters &refinement = parameters.refinement;
    const Vector<float>         indicator  = std::move(analysis->error_indicator);
    analysis.reset();

    if (refinement.strategy() == Strategy::corners)
      {
        const std::vector<Point<dim>> corners = corners_of(domain);
        for (unsigned int level = 0; level < refinement.corner_levels; ++level)
          {
            flag_near(triangulation, space.mapping, corners, refinement.corner_radius);
            refine_flagged_cells();
          }
        return;
      }

    if (refinement.strategy() == Strategy::results && cycles.back().quantities->accuracy)
      {
        auto flag = plan.flags.begin();
        for (const auto &cell : space.owned_cells())
          if (*flag++)
            cell->set_refine_flag();
        for (unsigned int level = 1;; ++level)
          {
            refine_flagged_cells();
            std::vector<Point<dim>> points;
            for (const auto &[point, levels] : plan.singular_points)
              if (levels >= level)
                points.push_back(point);
            if (points.empty())
              return;
            flag_near(triangulation, space.mapping, points, std::sqrt(dim) * 0.55);
          }
      }

    if (refinement.strategy() == Strategy::adaptive)
      flag_largest(triangulation, indicator, refinement.fraction);
    else
      triangulation.set_all_refine_flags();
    refine_flagged_cells();
  }

  template <int dim>
  void StokesProblem<dim>::refine_flagged_cells()
  {
    if (const std::string objection =
          size_objection(parameters, limit_depth_and_count(triangulation), memory);
        !objection.empty())
      give_up("cannot refine further: " + objection);

    // Refinement moves cells between ranks, and their values must travel with them.
    using Transfer = parallel::distributed::SolutionTransfer<dim, DistributedVector>;
    Transfer velocity(space.velocity.dof_handler), pressure(space.pressure.dof_handler);
    triangulation.prepare_coarsening_and_refinement();
    velocity.prepare_for_coarsening_and_refinement(solution.block(0));
    pressure.prepare_for_coarsening_and_refinement(solution.block(1));
    triangulation.execute_coarsening_and_refinement();

    setup_dofs();
    velocity.interpolate(solution.block(0));
    pressure.interpolate(solution.block(1));
    solution.update_ghost_values();
  }

  template <int dim>
  std::vector<ComparisonRow> StokesProblem<dim>::compare_solvers()
  {
    std::vector<ComparisonRow> rows;
    for (const auto &[name, set_up] : input.comparison)
      {
        const FlowModel          variant(set_up, domain);
        const DiscreteModel<dim> on_mesh(space, variant);
        const StokesSystem       compared(on_mesh, set_up.operators());
        rows.push_back(
          run_comparison_case(name, {set_up, variant, compared, &on_mesh}, compared));
      }
    return rows;
  }

  template class StokesProblem<2>;
  template class StokesProblem<3>;
} // namespace Cavity
