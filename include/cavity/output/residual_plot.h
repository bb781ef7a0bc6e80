#pragma once

#include <cavity/solver/comparison.h>

namespace Cavity
{
  /// The text of comparison.svg: the residual histories, in one plot for each viscosity.
  std::string residual_plot(const std::vector<ComparisonRow> &rows);
} // namespace Cavity
