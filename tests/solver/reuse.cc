#include "../discrete_case.h"

#include <cavity/discretization/stokes_system.h>
#include <cavity/solver/saddle_point_solver.h>

namespace
{
  using namespace Cavity;

  // Each right-hand side is made from a known solution, and none is the system's own.
  TEST(SaddlePointSolver, SolvesForOneRightHandSideAfterAnother)
  {
    for (const std::string method : {"fgmres", "minres", "direct"})
      {
        const DiscreteCase<2> problem(
          {"Solver/Method=" + method, "Solver/Operators=auto", "Solver/Tolerance=1e-11"},
          2, 3);
        const StokesSystem    &system   = problem.discretization.stokes();
        const StoppingCriteria criteria = stopping_criteria(problem.settings.solver, 0);
        Log                    silent(true);
        SolverMemory<2>        memory;
        SaddlePointSolver<2>   solver(
            {problem.settings.solver, problem.model, system, problem.discrete}, memory,
            silent);

        FlowVector exact = zero_like(system.layout()), b = exact, x = exact;
        for (const double size : {1., -1e-30, 1e30})
          {
            fill_with_noise(exact.block(0));
            fill_with_noise(exact.block(1));
            exact.block(1) *= std::log10(std::abs(size)) + 1;
            exact *= size;
            problem.space.velocity.constraints.set_zero(exact.block(0));
            system.remove_means(exact);
            system.A.vmult(b, exact);

            EXPECT_TRUE(solver.solve({system}, x, b, criteria).converged()) << method;
            exact -= x;
            EXPECT_LT(exact.block(0).linfty_norm(), 1e-9 * std::abs(size)) << method;
            EXPECT_EQ(solver.solve({system}, x, b, criteria).iterations(), 0) << method;
          }
      }
  }
} // namespace
