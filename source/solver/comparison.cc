#include <cavity/base/errors.h>
#include <cavity/solver/comparison.h>
#include <cavity/solver/saddle_point_solver.h>

#include <deal.II/base/timer.h>

namespace Cavity
{
  using namespace dealii;

  template <int dim>
  ComparisonRow run_comparison_case(const std::string       &name,
                                    const LinearProblem     &problem,
                                    const SaddlePointSystem &system)
  {
    ComparisonRow row;
    row.name      = name;
    row.viscosity = problem.model.settings.viscosity.text();

    Log   silent(true);
    Timer timer;
    try
      {
        SolverMemory<dim>      nothing;
        SaddlePointSolver<dim> solver(problem, nothing, silent);
        solver.prepare();
        row.setup_seconds = Utilities::MPI::max(timer.wall_time(), world());
        timer.restart();

        FlowVector solution = zero_like(system.rhs);
        row.solve           = solver.solve({system}, solution, system.rhs,
                                           stopping_criteria(problem.settings, system.wall_speed));
        row.solve.failure += row.solve.advice;
        row.solve_seconds = Utilities::MPI::max(timer.wall_time(), world());
      }
    catch (const SetUpError &error)
      {
        row.obstacle      = error.outcome;
        row.solve.failure = error.what();
      }
    catch (const RunError &error)
      {
        row.obstacle      = "failed";
        row.solve.failure = error.what();
      }
    return row;
  }

  CAVITY_INSTANTIATE(run_comparison_case);
} // namespace Cavity
