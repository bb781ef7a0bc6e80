#include <cavity/base/errors.h>
#include <cavity/base/memory.h>
#include <cavity/model/validation.h>
#include <cavity/output/console.h>
#include <cavity/output/matrix_market.h>
#include <cavity/postprocess/measurements.h>
#include <cavity/problem.h>
#include <cavity/solver/linear_solver.h>
#include <cavity/solver/memory_estimate.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    Parameters for_companion(const Input &input)
    {
      Parameters             parameters = input.parameters;
      const SolverParameters own        = parameters.solver;
      parameters.solver                 = {};
      parameters.solver.tolerance       = own.tolerance;
      parameters.solver.maximum_iterations =
        parameters.output.error_bars || parameters.is_unsteady() ? 1000 : 150;
      parameters.solver.named_operators          = Operators::matrix_free;
      parameters.solver.named_defect_corrections = own.named_defect_corrections;
      parameters.refinement.named_strategy = Strategy::uniform; // needs no indicator
      parameters.exact_solution            = {};
      parameters.output.fields = parameters.output.picture = parameters.output.report =
        false;
      parameters.output.compared.clear();
      parameters.output.probes.clear();
      parameters.output.profiles.emplace();
      return parameters;
    }

    std::string on_corner(const Coordinates &place, const Parameters &parameters)
    {
      return "the flow near " + to_text(place, parameters.dimension()) +
             " is so singular that the results hardly converge. Round a kink in a "
             "free-slip wall, and let a wall meet an opening at a right angle";
    }
  } // namespace

  // The timer does not communicate, so that a rank which throws waits for no other.
  Problem::Problem(const Input &input, Log &log)
    : input(input)
    , parameters(input.parameters)
    , companion_parameters(for_companion(input))
    , log(log)
    , memory(available_memory())
    , results(input)
    , timer(std::cout, TimerOutput::never, TimerOutput::wall_times)
  {
    timer.enter_subsection("setup");
  }

  SizeCheck Problem::size_check()
  {
    return [this](const double n_cells, const unsigned int usual) {
      const auto checked = [&](const unsigned int initial) {
        check_planned_size(parameters, n_cells, initial, memory);
        for (const ComparisonCase &entry : input.comparison)
          check_planned_size(entry.parameters, n_cells, initial, memory);
        return initial;
      };
      if (parameters.refinement.initial)
        return checked(*parameters.refinement.initial);
      try
        {
          // The search for an accuracy starts from few cells.
          const double levels =
            std::ceil(std::log2(50 / n_cells) / parameters.dimension());
          return checked(parameters.refinement.accuracy ?
                           unsigned(std::clamp<double>(levels, 0, usual)) :
                           usual);
        }
      catch (const InputError &)
        {
          checked(0);
          is_refined_less = true;
          return 0U;
        }
    };
  }

  template <int dim>
  void Problem::introduce(const Domain<dim> &domain, const FlowModel &model)
  {
    results.reserve_names(domain.boundaries);
    validate(input, domain, model);
    print_problem(parameters, model, domain.boundaries, log);
    print_domain(parameters, domain, log);
    results.report.introduction = log.text();
    if (is_refined_less)
      log.note("the mesh is not refined at the start, since the usual 4 refinements "
               "would be too large. Set Refinement/Initial to choose");
    for (const auto &notes :
         {domain.notes, notes_on(input), gravity_notes(domain, model)})
      for (const std::string &note : notes)
        log.note(note);
  }

  template void Problem::introduce(const Domain<2> &, const FlowModel &);
  template void Problem::introduce(const Domain<3> &, const FlowModel &);

  void Problem::enter_phase(const std::string &phase)
  {
    timer.leave_subsection();
    timer.enter_subsection(phase);
  }

  void Problem::begin_solve(const std::uint64_t               n_cells,
                            const SaddlePointSystem          &system,
                            const std::optional<unsigned int> degree)
  {
    current.degree   = degree;
    current.cells    = n_cells;
    current.unknowns = system.rhs.size();

    enter_phase("output");
    if (cycles.empty())
      results.write_records(cycles, log);
    else
      results.directory().discard_earlier_results();
    enter_phase("solve");
  }

  void Problem::end_solve(const SolveReport       &report,
                          const SaddlePointSystem &system,
                          const FlowVector        &solution)
  {
    current.solve = report;
    enter_phase("output");
    if (parameters.output.matrices &&
        (is_last_cycle() || parameters.refinement.accuracy || !report.converged()))
      write_matrix_market(system, solution, results.directory());
    enter_phase("postprocess");
    if (report.converged())
      return;

    const std::string message =
      concat("in cycle ", cycles.size(), ", ", report.failure, report.advice,
             ". The history is in ",
             (parameters.output.directory /
              (report.time && report.time->steps > 0 ? "history.csv" : "residuals.csv"))
               .string());
    end_cycle(std::nullopt);
    fail(message);
  }

  void Problem::fail(const std::string &message)
  {
    results.report.failure = message;
    log.detail("Error: " + message);
    if (!cycles.empty())
      results.write_records(cycles, log);
    throw RunError(message);
  }

  void Problem::end_cycle(const std::optional<Quantities> &quantities)
  {
    timer.leave_subsection();
    auto seconds = timer.get_summary_data(TimerOutput::total_wall_time);
    for (auto &[phase, time] : seconds)
      time = Utilities::MPI::max(time, world());
    current.seconds = {seconds["setup"], seconds["solve"], seconds["postprocess"],
                       seconds["output"]};

    current.quantities = quantities;
    if (quantities && !cycles.empty())
      current.rates =
        convergence_rates(cycles.back().quantities->errors, quantities->errors,
                          std::pow(double(current.cells) / double(cycles.back().cells),
                                   1. / parameters.dimension()));
    cycles.push_back(std::exchange(current, {}));
    print_cycle(cycles, parameters, log);
    if (quantities && quantities->accuracy && quantities->accuracy->value > 0)
      log.detail("  the accuracy is limited by " + quantities->accuracy->limited_by);
    results.write_records(cycles, log);

    timer.reset();
    timer.enter_subsection("setup");
  }

  bool Problem::is_finished()
  {
    const std::optional<double> &wanted = parameters.refinement.accuracy;
    if (cycles.empty() || !wanted)
      return cycles.size() == parameters.refinement.cycles();
    const std::optional<Accuracy> &reached = cycles.back().quantities->accuracy;
    if (reached && reached->value <= *wanted)
      return true;
    if (reached && reached->floor > 0.9 * *wanted && reached->value < 2 * reached->floor)
      give_up("refining cannot reduce " + reached->cause_of_floor);
    if (cycles.size() == parameters.refinement.cycles())
      give_up(concat("Refinement/Cycles allows no more than ", cycles.size()));

    // A result that is unbounded, or hidden by rounding errors, would go on for ever. So
    // would one that a fixed time step limits, which is far likelier.
    const std::optional<TimeReport> &time        = cycles.back().solve.time;
    const bool                       blames_step = time && parameters.time.step;
    const std::size_t patience = !blames_step ? 4 : time->is_step_too_long() ? 1 : 2;
    if (cycles.size() > patience)
      if (const auto &earlier = (cycles.end() - 1 - patience)->quantities->accuracy;
          reached && earlier && reached->value > earlier->value / 2)
        give_up("refining no longer helps" +
                (blames_step ?
                   ". Probably " + parameters.setting("Time/Step") + " is too long" :
                   ""));
    return false;
  }

  void Problem::give_up(const std::string &cause)
  {
    std::string message = cause + ". The results so far are kept";
    if (parameters.refinement.accuracy && !cycles.empty() &&
        cycles.back().quantities->accuracy)
      {
        const Quantities &last = *cycles.back().quantities;
        for (const Table &table : result_tables(cycles, parameters))
          print_table(table, log);
        message =
          concat("the accuracy reached is ", scientific(last.accuracy->value, 1),
                 ", and not ", *parameters.refinement.accuracy, ". It is limited by ",
                 last.accuracy->limited_by, ". The run ends since ", message);
        if (last.accuracy->worst_corner)
          message += ". A likely cause is that " +
                     on_corner(*last.accuracy->worst_corner, parameters);
      }
    fail(message);
  }

  void Problem::end_run(const std::vector<ComparisonRow> &comparison)
  {
    const Quantities &last = *cycles.back().quantities;

    // A comparison is about the solvers, and its table should stay in view.
    if (comparison.empty())
      for (const Table &table : result_tables(cycles, parameters))
        print_table(table, log);
    else
      {
        print_comparison(comparison, log);
        results.write_comparison(comparison);
      }
    for (const std::string &note : last.notes)
      log.note(note);
    const bool is_rough =
      last.accuracy && last.accuracy->value > 0.05 && !parameters.refinement.accuracy;
    if (is_rough && last.accuracy->worst_corner)
      log.note("fewer than two digits hold, and Refinement/Accuracy may not help: " +
               on_corner(*last.accuracy->worst_corner, parameters));
    else if (is_rough)
      log.note("fewer than two digits hold in " + last.accuracy->limited_by +
               (parameters.time.step && parameters.is_unsteady() ?
                  ". Set Time/Step = auto, and " :
                  ". Set ") +
               "Refinement/Accuracy = 1e-3, and the program finds a mesh for three");
    if (parameters.solver.method != Method::direct &&
        cycles.back().solve.preconditioner.is_factorization)
      for (const std::string &setting : preconditioner_settings(parameters))
        log.note(setting +
                 " was given up on the last mesh, since the iteration was too slow. The "
                 "whole Jacobian was factorized instead");
    if (const std::optional<double> error = cycles.back().solve.error;
        error > 100 * parameters.tolerance() && error > 1e-7 && !parameters.is_unsteady())
      log.note(concat("rounding errors limit the accuracy of the velocity to about ",
                      scientific(*error, 0),
                      " of the largest speed. The pressure balances nearly all of the "
                      "force, or the contrast of the viscosity is extreme"));
    print_location(input, log);
    results.write_records(cycles, log, /*is_complete=*/true);
  }
} // namespace Cavity
