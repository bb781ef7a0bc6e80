#include "../discrete_case.h"

#include <cavity/accuracy/mesh_control.h>

namespace
{
  using namespace Cavity;

  /// How a search for the accuracy 1e-6 ends if its cycles reach these @p values, where a
  /// negative one stands for no error bars.
  std::string end_of_search(const std::vector<double> &values,
                            std::vector<std::string>   changes = {},
                            const SolveReport         &report  = {})
  {
    changes.emplace_back("Refinement/Accuracy=1e-6");
    DiscreteCase<2> problem(changes, 2, 1);
    MeshControl<2>  control(problem.settings.refinement, problem.settings.solver.size, 2,
                            problem.domain, problem.mesh);
    try
      {
        for (const double value : values)
          {
            std::optional<Accuracy> accuracy;
            if (value >= 0)
              accuracy.emplace().value = value;
            if (control.is_finished(report, accuracy))
              return "finished";
          }
        return "goes on";
      }
    catch (const OutOfReach &cause)
      {
        return cause.what();
      }
  }

  TEST(MeshControl, GoesOnWhileTheBarsFall)
  {
    EXPECT_EQ(end_of_search({1, 0.5, 0.3, 0.2, 0.1, 0.05}), "goes on");
    EXPECT_EQ(end_of_search({1e-2, -1, -1, 1e-4, -1, 1e-6}), "finished");
    EXPECT_EQ(end_of_search({1, 0.9, 0.8, 0.7, 0.6}), "refining no longer helps");
  }

  TEST(MeshControl, GivesUpWithoutBarsOnThreeMeshes)
  {
    EXPECT_NE(end_of_search({1, -1, -1, -1}).find("no error bars"), std::string::npos);
  }

  TEST(MeshControl, NamesTheUsersToleranceForTheSteps)
  {
    SolveReport in_time;
    in_time.time.emplace();
    EXPECT_NE(end_of_search({1, 1, 1, 1, 1},
                            {"Time/End=1", "Fluid/Density=1", "Time/Tolerance=0.1"},
                            in_time)
                .find("Time/Tolerance = 0.1"),
              std::string::npos);
  }
} // namespace
