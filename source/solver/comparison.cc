#include <cavity/base/errors.h>
#include <cavity/solver/comparison.h>
#include <cavity/solver/stokes_solver.h>

#include <deal.II/base/timer.h>

namespace Cavity
{
  using namespace dealii;

  ComparisonRow run_comparison_case(const std::string       &name,
                                    const DiscreteProblem   &problem,
                                    const SaddlePointSystem &system)
  {
    ComparisonRow row;
    row.name      = name;
    row.viscosity = problem.model.viscosity.text();

    Log   silent(true);
    Timer timer;
    try
      {
        StokesSolver solver(problem, silent);
        row.setup_seconds = Utilities::MPI::max(timer.wall_time(), world());
        timer.restart();

        FlowVector solution = zero_like(system.rhs);
        row.solve           = solver.solve(solution, system.rhs, system.wall_speed);
        row.solve_seconds   = Utilities::MPI::max(timer.wall_time(), world());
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
} // namespace Cavity
