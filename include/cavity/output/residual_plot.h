#pragma once

#include <cavity/output/plot.h>
#include <cavity/solver/comparison.h>

namespace Cavity
{
  /// The residuals of a @p solve against its iterations, in the colour with this
  /// @p number.
  Plot::Curve
  residual_curve(const std::string &name, const SolveReport &solve, std::size_t number);

  /// The text of comparison.svg: the residual histories, in one plot for each viscosity.
  std::string residual_plot(const std::vector<ComparisonRow> &rows);
} // namespace Cavity
