#include <cavity/base/errors.h>
#include <cavity/base/parallel.h>
#include <cavity/solver/comparison.h>
#include <cavity/solver/linear_solver.h>

namespace Cavity
{
  ComparisonRow run_comparison_case(const ComparisonCase    &entry,
                                    const SaddlePointSystem &system)
  {
    ComparisonRow row;
    row.name      = entry.name;
    row.viscosity = entry.parameters.fluid.viscosity.text();

    Log       silent(true);
    Stopwatch watch;
    try
      {
        LinearSolver solver(system, entry.parameters, silent);
        row.setup_seconds = watch.lap();

        FlowVector solution = zero_like(system.rhs);
        row.solve           = solver.solve(solution);
        row.solve_seconds   = watch.lap();
      }
    catch (const InputError &error)
      {
        row.refused       = true;
        row.solve.failure = error.what();
      }
    return row;
  }
} // namespace Cavity
