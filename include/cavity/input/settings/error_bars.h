#pragma once

#include <cavity/input/settings/postprocess.h>
#include <cavity/input/settings/solver.h>

namespace Cavity
{
  /// When ErrorEstimator solves a second time, and how.
  struct ErrorBarSettings
  {
    // clang-format off
    enum class When { never, if_cheap, always };
    // clang-format on
    When when = When::if_cheap;

    /// The second solve has the default solver, whatever the user has chosen for the
    /// first.
    DiscretizationSettings discretization;
    SolverSettings         solver;

    /// Of the second flow, only the results that the bars compare are needed.
    PostprocessSettings postprocess;
  };
} // namespace Cavity
