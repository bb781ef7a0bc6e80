#pragma once

#include <cavity/input/settings/provenance.h>

#include <optional>

namespace Cavity
{
  /// How long the time steps are.
  struct StepRule
  {
    /// Every step has this length, if there is one.
    std::optional<double> fixed_length;

    /// Otherwise all steps together may leave this error, relative to the largest speed.
    double tolerance{};

    /// Below this, rounding errors would decide the steps.
    static constexpr double least_tolerance = 1e-9;
  };

  /// How a flow is followed in time. The end of that time belongs to the model.
  struct TimeSettings : Provenance
  {
    StepRule steps;
  };
} // namespace Cavity
