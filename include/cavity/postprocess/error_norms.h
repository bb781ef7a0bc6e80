#pragma once

#include <cavity/postprocess/flow.h>
#include <cavity/postprocess/quantities.h>

namespace Cavity
{
  /// The norms of the difference between the computed @p flow and the @p exact solution.
  /// In enclosed flow the pressure is defined only up to a constant, so the mean of its
  /// difference over the domain's @p volume is removed first.
  template <int dim>
  Errors integrate_errors(const Flow<dim>               &flow,
                          const ExactSolutionParameters &exact,
                          double                         volume);

  /// The orders of convergence, if the cells shrank by the factor @p refinement.
  Errors convergence_rates(const Errors &coarse, const Errors &fine, double refinement);
} // namespace Cavity
