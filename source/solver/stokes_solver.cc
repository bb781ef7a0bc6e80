#include <cavity/base/text.h>
#include <cavity/solver/stokes_solver.h>

namespace Cavity
{
  StokesSolver::StokesSolver(const DiscreteProblem      &problem,
                             Log                        &log,
                             const std::optional<SetUp> &earlier)
    : problem(problem)
    , log(log)
    , difficulty(measure_difficulty(problem))
    , linear_solver(problem, preconditioning, log)
  {
    const SolverParameters &solver = problem.parameters.solver;
    if (!solver.uses_gsts())
      {
        preconditioning = make_other_preconditioner(problem, difficulty, log);
        return;
      }

    set_ups =
      choose_set_ups(set_up_options(problem), difficulty, earlier ? earlier->row : 0);

    // The stationary iteration's parameters are certified for one set-up only.
    if (solver.method == Method::stationary)
      set_ups.resize(1);

    const SetUp &first = set_ups.front();
    if (!earlier || earlier->text() != first.text())
      log.print("Set-up      " + first.text() +
                (first.reason.empty() ? "" : ", since " + first.reason));
    preconditioning = make_gsts(problem, first, difficulty, log);
  }

  SolveReport
  StokesSolver::solve(FlowVector &x, const FlowVector &b, const double wall_speed)
  {
    SolveReport report;
    while (true)
      {
        StoppingCriteria criteria = stopping_criteria(problem.parameters, wall_speed);
        criteria.max_steps -= report.iterations();
        if (set_ups.size() > 1)
          criteria.max_steps_per_digit = set_ups.front().max_steps_per_digit();

        report.append(linear_solver.solve(x, b, criteria));
        if (!report.is_too_slow)
          return report;

        set_ups.erase(set_ups.begin());
        const SetUp &fallback = set_ups.front();
        const bool is_renamed = fallback.text() != preconditioning.report.set_up->text();
        log.print(concat(
          "Set-up      ", fallback.text(), is_renamed ? "" : ", made more thorough",
          ", since the last one stalled at iteration ", report.iterations()));
        preconditioning = {}; // to make room
        preconditioning = make_gsts(problem, fallback, difficulty, log);
      }
  }
} // namespace Cavity
