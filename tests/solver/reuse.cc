#include "../discrete_case.h"

#include <cavity/discretization/stokes_system.h>
#include <cavity/solver/stokes_solver.h>

namespace
{
  using namespace Cavity;

  // Each right-hand side is made from a known solution, and none is the system's own.
  TEST(StokesSolver, SolvesForOneRightHandSideAfterAnother)
  {
    for (const std::string method : {"fgmres", "minres", "direct"})
      {
        const DiscreteCase<2> problem(
          {"Solver/Method=" + method, "Solver/Operators=auto", "Solver/Tolerance=1e-11"},
          2, 3);
        const StokesSystem system(*problem.discrete, problem.parameters.operators());
        Log                silent(true);
        StokesSolver       solver(
                {problem.parameters, problem.model, system, &*problem.discrete}, silent);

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

            EXPECT_TRUE(solver.solve(x, b).converged()) << method;
            exact -= x;
            EXPECT_LT(exact.block(0).linfty_norm(), 1e-9 * std::abs(size)) << method;
            EXPECT_EQ(solver.solve(x, b).iterations(), 0) << method;
          }
      }
  }
} // namespace
