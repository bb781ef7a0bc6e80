#include "../discrete_case.h"

#include <cavity/strategy/steady_solver.h>

namespace
{
  using namespace Cavity;

  /// The densities that are reached, if Newton's method manages any @p ratio or less, and
  /// nothing beyond a @p fold.
  std::vector<double> densities(const double goal, const double ratio, const double fold)
  {
    std::vector<double> reached;
    Continuation        continuation(goal, 100);
    while (continuation.reached < goal)
      if (const double next = continuation.next();
          next <= std::max(50., ratio * continuation.reached) && next < fold)
        {
          continuation.succeed();
          reached.push_back(continuation.reached);
        }
      else if (!continuation.fail(0.01))
        break;
    return reached;
  }

  TEST(Continuation, EndsAtTheGoalOrCloseToAFold)
  {
    EXPECT_EQ(densities(40, 2, 1e9), std::vector{40.});
    EXPECT_EQ(densities(5000, 1.2, 1e9).back(), 5000);
    EXPECT_LT(densities(1e6, 3, 1e9).size(), 20);
    EXPECT_NEAR(densities(5000, 3, 777).back(), 777, 0.03 * 777);
    EXPECT_TRUE(densities(5000, 3, 0).empty());
  }

  /// Solve for a known vector, and return the report.
  template <int dim>
  SolveReport solve_jacobian(const std::vector<std::string> &settings,
                             const unsigned int              degree)
  {
    const DiscreteCase<dim> problem(settings, degree, 5 - dim);
    const StokesSystem      stokes(*problem.discrete, Operators::matrix_free);
    FlowVector              exact = zero_like(stokes.rhs), x = exact;
    const FlowVector        flow = problem.space.to_field(x);
    const Inertia           inertia{problem.model.density, flow.block(0)};

    StokesSystem jacobian(stokes, inertia);
    fill_with_noise(exact.block(0));
    fill_with_noise(exact.block(1));
    problem.space.velocity.constraints.set_zero(exact.block(0));
    jacobian.remove_means(exact);
    jacobian.A.vmult(jacobian.rhs, exact);

    Log                    silent(true);
    SolverMemory<dim>      memory;
    SaddlePointSolver<dim> solver(
      {problem.settings.solver, problem.model, stokes, problem.discrete}, memory, silent);
    SolveReport report = solver.solve({jacobian, &inertia, /*is_convective=*/true}, x,
                                      jacobian.rhs, {1e-11, 500});
    EXPECT_TRUE(report.converged());
    EXPECT_LT((x -= exact).block(0).linfty_norm(), 1e-9);
    return report;
  }

  TEST(SaddlePointSolver, FactorizesASmallSystemExactly)
  {
    for (const std::string variant :
         {"Geometry/Shape=wedge", "Boundary conditions/Open=right",
          "Boundary conditions/Periodic=left: right"})
      {
        const SolveReport report = solve_jacobian<2>({"Fluid/Density=100", variant}, 3);
        EXPECT_TRUE(report.preconditioner.is_factorization) << variant;
        EXPECT_EQ(report.iterations(), 1) << variant;
      }
  }

  TEST(SaddlePointSolver, TakesLinearElementsForACoarseLevelIfGstsIsNamed)
  {
    const std::vector<std::string> settings{"Fluid/Density=100", "Solver/Operators=auto",
                                            "Solver/Velocity solver=multigrid"};

    // There are a pressure at each vertex, and a velocity at each inner one.
    EXPECT_EQ(solve_jacobian<2>(settings, 4).preconditioner.coarse_unknowns, 81 + 2 * 49);
    EXPECT_EQ(solve_jacobian<3>(settings, 2).preconditioner.coarse_unknowns,
              125 + 3 * 27);
  }

  // The elements hold this stagnation flow and its pressure exactly.
  TEST(Newton, FindsAnExactFlowFromRest)
  {
    const DiscreteCase<2> problem(
      {"Fluid/Density=30", "Boundary conditions/Velocity=all: x; -y"}, 3, 2);
    Log             silent(true);
    SolverMemory<2> memory;
    SteadySearch    search;
    SteadySolver<2> solver(problem.discretization, problem.settings.solver, search,
                           memory, silent, /*is_auxiliary=*/false);

    FlowVector x = zero_like(problem.discretization.stokes().rhs);
    ASSERT_TRUE(solver.solve(x, /*density=*/30, /*distance=*/1, /*is_rough=*/false));
    EXPECT_LT(search.newton.steps, 10);

    const FlowVector flow = problem.space.to_field(x);
    for (const auto &cell : problem.space.owned_cells())
      {
        EXPECT_NEAR(flow.block(0)(cell->vertex_dof_index(0, 0)), cell->vertex(0)[0],
                    1e-7);
        EXPECT_NEAR(flow.block(0)(cell->vertex_dof_index(0, 1)), -cell->vertex(0)[1],
                    1e-7);
      }
  }
} // namespace
