#pragma once

#include <string>
#include <vector>

namespace Cavity
{
  /// A constant, and the values to run the input with, each as written and as a number.
  struct Sweep
  {
    std::string                                 name;
    std::vector<std::pair<std::string, double>> values;

    bool operator==(const Sweep &other) const
    {
      return name == other.name && values == other.values;
    }
  };
} // namespace Cavity
