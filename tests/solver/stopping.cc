// When a solve stops and which set-up it takes, from made-up numbers.

#include <cavity/solver/error_control.h>
#include <cavity/solver/set_up.h>

#include <gtest/gtest.h>

namespace
{
  using namespace Cavity;
  using Outcome = ErrorControl::Outcome;

  /// A method whose own residual falls by `rate` in each step, on a flow of unit speed.
  struct Method
  {
    double rate = 0.1;

    /// The true residual cannot fall below the floor, of which the solver may know.
    double floor       = 0;
    bool   knows_floor = false;

    /// The estimated error is this many times the method's own residual, but no less than
    /// the least. The method may tell the factor while it runs.
    std::optional<double> gain        = {};
    double                least_error = 0;
    bool                  shows_gain  = false;

    double       start = 1;
    unsigned int runs  = 0;

    ErrorControl solve(const StoppingCriteria &criteria)
    {
      double                own = start;
      ErrorControl::Iterate iterate{start, 1};
      if (gain)
        iterate.estimated_error = [&] { return std::max(*gain * own, least_error); };
      if (knows_floor)
        iterate.rounding_residual = [&] { return floor; };

      ErrorControl control(criteria);
      for (; control.check_iterate(iterate) == ErrorControl::iterate; ++runs)
        {
          unsigned int step = 0;
          for (; control.check(step, std::pow(rate, step)) == ErrorControl::iterate;
               ++step)
            if (shows_gain)
              control.observe(*gain);
          own *= std::pow(rate, step);
          iterate.residual = std::max(own, floor);
        }
      return control;
    }
  };

  /// No power of the rate 0.1 comes near this tolerance.
  const StoppingCriteria usual{3e-8, 100};

  std::size_t steps_of(const ErrorControl &control)
  {
    return control.history.size() - 1;
  }

  TEST(ErrorControl, StopsAtTheFirstResidualUnderTheTolerance)
  {
    const ErrorControl control = Method().solve(usual);
    EXPECT_EQ(control.outcome, Outcome::converged);
    EXPECT_FALSE(control.error);
    ASSERT_EQ(steps_of(control), 8);
    for (unsigned int step = 0; step <= 8; ++step)
      EXPECT_NEAR(std::log10(control.history[step]), -double(step), 1e-12);
  }

  TEST(ErrorControl, TakesNoStepFromASolution)
  {
    for (const double start : {0., 1e-9})
      {
        Method method;
        method.start = start;
        method.gain  = 1;
        EXPECT_EQ(method.solve(usual).outcome, Outcome::converged);
        EXPECT_EQ(method.runs, 0);
      }
  }

  TEST(ErrorControl, RunsAgainWhileTheErrorIsLarge)
  {
    Method method;
    method.gain                = 1e4;
    const ErrorControl control = method.solve(usual);
    EXPECT_EQ(control.outcome, Outcome::converged);
    EXPECT_EQ(method.runs, 2);
    EXPECT_LE(*control.error, 10 * usual.tolerance);
    EXPECT_LE(steps_of(control), 12);
  }

  TEST(ErrorControl, NeedsNoSecondRunIfItSeesTheErrorOnTheWay)
  {
    // From a good start, the first direction is small beside the flow.
    Method method;
    method.start               = 1e-4;
    method.gain                = 1e3;
    method.shows_gain          = true;
    const ErrorControl control = method.solve(usual);
    EXPECT_EQ(control.outcome, Outcome::converged);
    EXPECT_EQ(method.runs, 1);
    EXPECT_EQ(steps_of(control), 6);
  }

  TEST(ErrorControl, AllowsForTheErrorFactorOfTheEstimate)
  {
    StoppingCriteria criteria = usual;
    criteria.error_factor     = 100;
    Method method;
    method.gain                = 1;
    const ErrorControl control = method.solve(criteria);
    EXPECT_LE(100 * control.history.back(), 10 * usual.tolerance);
    EXPECT_DOUBLE_EQ(*control.error, 100 * control.history.back());
  }

  TEST(ErrorControl, FailsAtTheLimitOfSteps)
  {
    const ErrorControl control = Method{0.99}.solve(usual);
    EXPECT_EQ(control.outcome, Outcome::out_of_steps);
    EXPECT_EQ(steps_of(control), 100);
    EXPECT_EQ(Method().solve({2e-8, 8}).outcome, Outcome::converged);
    EXPECT_EQ(Method().solve({2e-8, 7}).outcome, Outcome::out_of_steps);
  }

  TEST(ErrorControl, NoticesDivergence)
  {
    EXPECT_EQ(Method{3}.solve(usual).outcome, Outcome::diverged);

    ErrorControl control(usual);
    control.check_iterate({1});
    EXPECT_EQ(control.check(1, std::nan("")), ErrorControl::failure);
    EXPECT_EQ(control.check_iterate({std::nan("")}), ErrorControl::failure);
    EXPECT_EQ(control.outcome, Outcome::diverged);
  }

  TEST(ErrorControl, GivesUpOnlyIfItIsTooSlow)
  {
    StoppingCriteria criteria    = usual;
    criteria.max_steps_per_digit = 9;
    EXPECT_EQ(Method{std::pow(0.1, 1. / 8)}.solve(criteria).outcome, Outcome::converged);

    const ErrorControl stalled = Method{1}.solve(criteria);
    EXPECT_EQ(stalled.outcome, Outcome::too_slow);
    EXPECT_EQ(steps_of(stalled), 19);
  }

  TEST(ErrorControl, DoesNotTrustTheMethodsOwnResidual)
  {
    Method method;
    method.floor               = 1e-6;
    const ErrorControl control = method.solve(usual);
    EXPECT_EQ(control.outcome, Outcome::limited_by_rounding);
    EXPECT_EQ(control.history.back(), 1e-6);
    EXPECT_EQ(method.runs, 2);
  }

  TEST(ErrorControl, AcceptsAKnownFloorOnlyWithASmallError)
  {
    Method method{0.1, 1e-6, /*knows_floor=*/true, 1.};
    EXPECT_EQ(method.solve(usual).outcome, Outcome::converged);
    method.least_error = 1e-4;
    EXPECT_EQ(method.solve(usual).outcome, Outcome::limited_by_rounding);
  }

  // In a fluid at rest, the velocity is all error however small the residual gets.
  TEST(ErrorControl, ReportsAnErrorThatRoundingKeepsLarge)
  {
    Method method;
    method.gain                = 1;
    method.least_error         = 0.5;
    const ErrorControl control = method.solve(usual);
    EXPECT_EQ(control.outcome, Outcome::converged);
    EXPECT_EQ(control.error, 0.5);
    EXPECT_LE(steps_of(control), 17);
  }

  TEST(ErrorControl, IsContentWithNewtonsReduction)
  {
    StoppingCriteria criteria     = usual;
    criteria.sufficient_reduction = 0.03;
    Method method;
    method.start = 1e-3;
    method.gain  = 1e6;
    EXPECT_EQ(steps_of(method.solve(criteria)), 2);
  }

  TEST(ErrorControl, SplitsWhatOneRunCannotReach)
  {
    StoppingCriteria criteria  = usual;
    criteria.reduction_per_run = 2e-3;
    Method method;
    EXPECT_EQ(steps_of(method.solve(criteria)), 8);
    EXPECT_EQ(method.runs, 3);
  }

  TEST(ErrorControl, MakesEachDefectCorrectionAlsoAtTheFloor)
  {
    StoppingCriteria criteria   = usual;
    criteria.defect_corrections = 2;
    Method method;
    method.floor               = 1e-14;
    const ErrorControl control = method.solve(criteria);
    EXPECT_EQ(control.outcome, Outcome::converged);
    EXPECT_EQ(steps_of(control), 3 * 8);
  }

  /// The set-ups in their order, with a + for a thorough one.
  std::string plan(const SetUpOptions &options,
                   const Difficulty   &difficulty = {},
                   const unsigned int  first_row  = 0)
  {
    std::string text;
    for (const SetUp &set_up : choose_set_ups(options, difficulty, first_row))
      text += set_up.text() + (set_up.is_thorough ? "+; " : "; ");
    return text;
  }

  Difficulty with(double Difficulty::*const measure, const double value)
  {
    Difficulty difficulty;
    difficulty.*measure = value;
    return difficulty;
  }

  // These are the two tables of doc/method.md.
  TEST(SetUps, FollowTheRules)
  {
    const std::vector<std::tuple<double Difficulty::*, double, std::string>> rules{
      {&Difficulty::slenderness, 1.5, "M: multigrid, B: lubrication"},
      {&Difficulty::contrast, 100, "M: multigrid, B: lubrication"},
      {&Difficulty::drag, 10, "M: multigrid, B: lubrication"},
      {&Difficulty::local_contrast, 100, "M: low order, B: pressure mass"},
      {&Difficulty::stretched_fraction, 0.05, "M: low order, B: pressure mass"},
      {&Difficulty::aspect_ratio, 13.5, "M: low order, B: pressure mass"},
      {&Difficulty::sheared_fraction, 0.1, "M: direct, B: pressure mass"}};
    for (const auto &[measure, threshold, above] : rules)
      {
        EXPECT_EQ(choose_set_ups({}, with(measure, threshold))[0].text(),
                  "M: multigrid, B: pressure mass");
        EXPECT_EQ(choose_set_ups({}, with(measure, 1.01 * threshold))[0].text(), above);
      }
  }

  TEST(SetUps, FallBackInTheOrderOfRobustness)
  {
    const std::string last_two =
      "M: low order, B: lubrication+; M: direct, B: lubrication+; ";
    EXPECT_EQ(plan({}), "M: multigrid, B: pressure mass; M: low order, B: lubrication; " +
                          last_two);
    EXPECT_EQ(plan({}, {}, 2), last_two);
    EXPECT_EQ(plan({}, with(&Difficulty::sheared_fraction, 1)),
              "M: direct, B: pressure mass; M: direct, B: lubrication; ");

    SetUpOptions too_large;
    too_large.can_factorize = false;
    EXPECT_EQ(plan(too_large, {}, 2), "M: low order, B: lubrication+; ");
    EXPECT_EQ(plan(too_large, {}, 3), "M: low order, B: lubrication+; ");
  }

  TEST(SetUps, KeepWhatTheInputNames)
  {
    EXPECT_EQ(plan({VelocitySolver::amg}),
              "M: amg, B: pressure mass; M: amg, B: lubrication; ");
    EXPECT_EQ(plan({VelocitySolver::amg, SchurApproximation::commutator},
                   with(&Difficulty::local_contrast, 1e6)),
              "M: amg, B: commutator; ");
  }
} // namespace
