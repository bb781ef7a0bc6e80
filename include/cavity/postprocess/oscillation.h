#pragma once

#include <cavity/postprocess/result.h>

namespace Cavity
{
  /// The last period of a result that has become periodic in time.
  struct Oscillation
  {
    /// The result's column in the history.
    std::string name;
    double      period, mean, least, largest;

    double amplitude() const
    {
      return (largest - least) / 2;
    }
  };

  /// The last period of a @p series of times and values, without a name. There is none
  /// unless the last three agree in their lengths and their extremes, to 1%.
  std::optional<Oscillation>
  find_oscillation(const std::vector<std::array<double, 2>> &series);
} // namespace Cavity
