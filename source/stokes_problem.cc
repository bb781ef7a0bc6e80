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
  // meshes. Multigrid is the one that needs it, and the coarser levels as well. The error
  // bars always use it.
  template <int dim>
  StokesProblem<dim>::StokesProblem(const Input                &input,
                                    Log                        &log,
                                    std::optional<EarlierFlow> &earlier)
    : Problem(input, log)
    , domain(parameters, size_check())
    , model(parameters, domain)
    , triangulation(world(),
                    Triangulation<dim>::limit_level_difference_at_vertices,
                    input.uses_multigrid() || parameters.output.error_bars != false ?
                      triangulation.construct_multigrid_hierarchy :
                      triangulation.default_setting)
    , primary(std::make_unique<DiscreteFlow<dim>>(
        domain, triangulation, first_degree(parameters, domain)))
  {
    introduce(domain, model);
    if (parameters.is_unsteady())
      {
        unsteady.emplace(parameters, domain, model, log);

        // Only now have the formulas been tried at all times.
        for (const std::string &note : notes_on(input))
          log.note(note);
      }
    else if (model.density > 0)
      navier_stokes.emplace(parameters, log, earlier);
  }

  template <int dim>
  void StokesProblem<dim>::run()
  {
    make_grid();
    primary->start_at_rest();
    setup_constraints();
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
        const double enough_cells = 800 / std::pow(primary->space.degree, dim);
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
  void StokesProblem<dim>::setup_constraints()
  {
    primary->constrain(model, input.uses_multigrid());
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
        system.emplace(*primary->discrete, parameters.operators());
        enter_phase("solve");
        FlowVector unknowns = primary->take_unknowns(*system);
        const bool has_arrived =
          navier_stokes->approach(*primary->discrete, *system, unknowns);
        primary->put_back(unknowns, 0);
        system.reset();
        if (has_arrived && triangulation.n_global_levels() >= first_levels)
          break;

        enter_phase("setup");
        triangulation.set_all_refine_flags();
        refine_and_transfer();
        setup_constraints();
      }
    enter_phase("setup");
  }

  // The weak form of model/weak_form.h becomes the system [M E; -E* 0]. Its cell loop is
  // in discretization/assembly.cc. The matrix-free operators compute the same products
  // without storing the matrix.
  template <int dim>
  void StokesProblem<dim>::assemble_system()
  {
    system.emplace(*primary->discrete, parameters.operators());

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
    if (unsteady)
      return solve_in_time();

    FlowVector unknowns = primary->take_unknowns(*system);
    if (navier_stokes)
      solve_navier_stokes(unknowns);
    else
      solve_stokes(unknowns);

    const double known_mean_pressure = system->known_mean_pressure;
    system.reset();
    primary->put_back(unknowns, known_mean_pressure);
  }

  // StokesSolver's constructor builds PreconditionGSTS, and its solve() hands that to
  // deal.II's SolverFGMRES, in LinearSolver::run().
  template <int dim>
  void StokesProblem<dim>::solve_stokes(FlowVector &unknowns)
  {
    StokesSolver solver({parameters, model, *system, &*primary->discrete}, log,
                        last_set_up);
    begin_solve(triangulation.n_global_active_cells(), *system, primary->space.degree);
    end_solve(solver.solve(unknowns, system->rhs, system->wall_speed), *system, unknowns);
    last_set_up = solver.preconditioner().report.set_up;

    // An eddy that is no stronger than the solver's error must not be reported.
    if (looks_for_vortices(parameters, model))
      primary->solver_error.copy_locally_owned_data_from(solver.velocity_error());
  }

  // Newton's method solves such a system in each of its steps.
  template <int dim>
  void StokesProblem<dim>::solve_navier_stokes(FlowVector &unknowns)
  {
    begin_solve(triangulation.n_global_active_cells(), *system, primary->space.degree);
    auto result = navier_stokes->solve(*primary->discrete, *system, unknowns);
    if (!result.linear.converged())
      result.linear.failure += likely_causes(unknowns);
    end_solve(result.linear, *result.system, unknowns);
    note_removed_force(result.system->removed_force);
    primary->solver_error.copy_locally_owned_data_from(result.velocity_error);
  }

  // So does each time step. On every mesh the flow starts again at t = 0.
  template <int dim>
  void StokesProblem<dim>::solve_in_time()
  {
    const bool has_accuracy = parameters.refinement.accuracy.has_value();
    for (unsigned int tries = 1;; ++tries)
      {
        begin_solve(triangulation.n_global_active_cells(), *system,
                    primary->space.degree);
        const SolveReport report =
          unsteady->solve(*primary, *system, results, has_accuracy || !is_last_cycle());
        if (!has_accuracy || !report.time->has_blown_up || tries == 4)
          {
            end_solve(report, *system, primary->solution);
            return system.reset();
          }

        // For an accuracy, a mesh that cannot hold the flow is refined a few times.
        system.reset();
        triangulation.set_all_refine_flags();
        refine_and_transfer();
        setup_constraints();
        assemble_system();
      }
  }

  template <int dim>
  std::string StokesProblem<dim>::likely_causes(const FlowVector &unknowns)
  {
    primary->solution    = primary->space.to_field(unknowns);
    const Flow<dim> flow = primary->flow();
    std::string     causes;
    for (const std::string &note :
         condition_notes(flow, boundary_loads(flow, Scheme::taylor_hood)))
      causes += ". A likely cause is that " + note;
    return causes;
  }

  // Errors, probes, forces, vortices, and the error indicator that guides refinement.
  template <int dim>
  void StokesProblem<dim>::postprocess()
  {
    analysis.emplace(primary->flow(), parameters);
    try
      {
        if (wants_error_bars())
          estimate_errors();
      }
    catch (const InputError &)
      {
        // A formula may fail at the other degree's points. Bars that nobody asked for
        // must not end the run.
        if (parameters.output.error_bars)
          throw;
      }
    if (is_last_cycle() || parameters.refinement.accuracy)
      analysis->quantities.notes = notes_on_flow(primary->flow(), parameters, *analysis);
    if (unsteady)
      unsteady->complete(primary->flow(), *analysis);
  }

  // By default the second solve may take a few seconds. We count its work instead of
  // timing it, so that an input gives the same output on every machine.
  template <int dim>
  bool StokesProblem<dim>::wants_error_bars() const
  {
    const double unknowns =
      estimate_unknowns(dim, companion_degree(dim, primary->space.degree),
                        triangulation.n_global_active_cells());

    // A robust set-up takes many times as long for each iteration as multigrid does.
    const std::optional<SetUp> &set_up      = solver_report().preconditioner.set_up;
    const bool                  is_easy     = set_up && set_up->is_easy();
    constexpr double            robust_cost = dim == 2 ? 5 : 30;
    const double work = unknowns * std::max(double(solver_report().iterations()), 20.) *
                        (is_easy ? 1 : robust_cost);
    const bool is_cheap =
      navier_stokes ? unknowns <= (dim == 2 ? 1e5 : 4e4) : work <= 1.2e7;

    // A step that is too long tells nothing of the work with automatic ones.
    const std::optional<TimeReport> &time = solver_report().time;
    if (time && time->is_step_too_long())
      return parameters.output.error_bars.value_or(false);
    return parameters.output.error_bars.value_or(is_last_cycle() && is_cheap &&
                                                 input.comparison.empty());
  }

  // The next higher degree is far more accurate on the same mesh. So we solve again, and
  // take the difference for the error.
  template <int dim>
  void StokesProblem<dim>::estimate_errors()
  {
    const SolveReport report = solve_companion();
    if (!report.converged())
      return companion.reset();

    const Flow<dim>         flow = primary->flow(), second = companion->flow();
    Difference<dim>         difference(flow, second);
    Quantities             &quantities = analysis->quantities;
    std::vector<HeldResult> held       = add_error_bars<dim>(
      flow,
      {second, Analysis<dim>(second, companion_parameters), difference,
             std::max(report.error.value_or(0), solver_report().error.value_or(0))},
      *analysis);
    if (unsteady)
      unsteady->complete(difference, held, *quantities.accuracy);
    if (const auto &wanted = parameters.refinement.accuracy;
        wanted && quantities.accuracy->value > *wanted)
      plan.emplace(flow, difference, held, *quantities.accuracy, *wanted);
  }

  template <int dim>
  SolveReport StokesProblem<dim>::solve_companion()
  {
    companion = std::make_unique<DiscreteFlow<dim>>(
      domain, triangulation, companion_degree(dim, primary->space.degree));
    companion->start_at_rest();
    companion->constrain(model, /*with_multigrid_levels=*/true);
    companion->solution = companion->space.interpolate(primary->space, primary->solution);

    StokesSystem          stokes(*companion->discrete, Operators::matrix_free);
    const DiscreteProblem problem{companion_parameters, model, stokes,
                                  &*companion->discrete};
    FlowVector            unknowns = companion->take_unknowns(stokes);
    Log                   silent(/*quiet=*/true);
    SolveReport           report;
    if (unsteady)
      report =
        unsteady->solve_companion(*primary, *companion, stokes, companion_parameters);
    else if (navier_stokes)
      report = navier_stokes->polish(problem, stokes, unknowns, silent);
    else
      report = StokesSolver(problem, silent, last_set_up)
                 .solve(unknowns, stokes.rhs, stokes.wall_speed);
    if (!unsteady)
      companion->put_back(unknowns, stokes.known_mean_pressure);

    log.detail(concat("  degree ", companion->space.degree,
                      " for the error bars: ", report.iterations(), " iterations"));
    if (!report.converged() && is_last_cycle() && parameters.output.error_bars)
      log.note("there are no error bars, since their second solve failed: " +
               report.failure);
    return report;
  }

  template <int dim>
  void StokesProblem<dim>::output_results()
  {
    enter_phase("output");
    results.write_flow(primary->flow(), *analysis,
                       is_last_cycle() || parameters.refinement.accuracy);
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
    if (refinement.strategy() == Strategy::results && plan)
      return refine_for_accuracy();

    companion.reset();
    const bool at_corners = refinement.strategy() == Strategy::corners;
    for (unsigned int level = 0; level < (at_corners ? refinement.corner_levels : 1);
         ++level)
      {
        if (at_corners)
          flag_near(triangulation, primary->space.mapping, corners_of(domain),
                    refinement.corner_radius);
        else if (refinement.strategy() == Strategy::adaptive)
          flag_largest(triangulation, indicator, refinement.fraction);
        else
          triangulation.set_all_refine_flags();
        refine_and_transfer();
      }
    setup_constraints();
  }

  // Where much of the mesh is too coarse, a higher degree gains more than smaller cells.
  // The flow of that degree is already known.
  template <int dim>
  void StokesProblem<dim>::refine_for_accuracy()
  {
    const RefinementPlan<dim> steps  = *std::exchange(plan, std::nullopt);
    const unsigned int        degree = primary->space.degree;
    if (degree < parameters.highest_degree() && steps.prefers_higher_degree &&
        size_objection(parameters, triangulation.n_global_active_cells(), degree + 1,
                       memory)
          .empty())
      {
        primary = std::move(companion);
        return;
      }

    companion.reset();
    if (!steps.flag(triangulation))
      give_up("refining no longer helps");

    // A plan that is too large to carry out is cut short.
    do
      refine_and_transfer();
    while (steps.flag(triangulation) && objection_to_flags().empty());
    for (const auto &cell : triangulation.active_cell_iterators())
      cell->clear_refine_flag();

    // The estimate of the size leaves out the hanging nodes.
    if (const double unknowns = primary->solution.size();
        unknowns > parameters.refinement.maximum_unknowns.value_or(unknowns))
      give_up(concat("the mesh cannot be refined further: ", with_commas(unknowns),
                     " unknowns exceed ",
                     parameters.setting("Refinement/Maximum unknowns")));
    setup_constraints();
  }

  template <int dim>
  std::string StokesProblem<dim>::objection_to_flags()
  {
    return size_objection(parameters, limit_depth_and_count(triangulation),
                          primary->space.degree, memory);
  }

  template <int dim>
  void StokesProblem<dim>::refine_and_transfer()
  {
    if (const std::string objection = objection_to_flags(); !objection.empty())
      give_up("the mesh cannot be refined further: " + objection);

    // Refinement moves cells between ranks, and their values must travel with them.
    TaylorHood<dim> &space    = primary->space;
    FlowVector      &solution = primary->solution;
    using Transfer = parallel::distributed::SolutionTransfer<dim, DistributedVector>;
    Transfer velocity(space.velocity.dof_handler), pressure(space.pressure.dof_handler);
    triangulation.prepare_coarsening_and_refinement();
    velocity.prepare_for_coarsening_and_refinement(solution.block(0));
    pressure.prepare_for_coarsening_and_refinement(solution.block(1));
    triangulation.execute_coarsening_and_refinement();

    primary->start_at_rest();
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
        const DiscreteModel<dim> on_mesh(primary->space, variant);
        const StokesSystem       compared(on_mesh, set_up.operators());
        rows.push_back(
          run_comparison_case(name, {set_up, variant, compared, &on_mesh}, compared));
      }
    return rows;
  }

  template class StokesProblem<2>;
  template class StokesProblem<3>;
} // namespace Cavity
