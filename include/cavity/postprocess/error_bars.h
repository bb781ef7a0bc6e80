#pragma once

#include <cavity/postprocess/difference.h>

namespace Cavity
{
  /// A second solution on the same mesh, whose degree is one higher or lower.
  template <int dim>
  struct Companion
  {
    const Flow<dim>       &flow;
    const Quantities      &quantities;
    const Difference<dim> &difference;

    /// The larger of the errors that the two solvers left, relative to the largest speed.
    double solver_error;
  };

  /// Give the @p quantities of a @p flow their error bars, and their accuracy.
  /// doc/accuracy.md explains each. All ranks must call this.
  template <int dim>
  void add_error_bars(const Flow<dim>      &flow,
                      const Companion<dim> &companion,
                      Quantities           &quantities);

  /// Where to refine for an accuracy.
  template <int dim>
  struct RefinementPlan
  {
    /// For each of this rank's cells, in their order.
    std::vector<bool> flags;

    /// Singular points, each with the number of further times to halve the cells at it.
    std::vector<std::pair<dealii::Point<dim>, unsigned int>> singular_points;
  };

  /// The cells that cause enough of the error in the @p quantities that halving them
  /// should give the @p wanted accuracy. All ranks must call this.
  template <int dim>
  RefinementPlan<dim> plan_refinement(const Domain<dim>     &domain,
                                      const Difference<dim> &difference,
                                      const Quantities      &quantities,
                                      double                 wanted);
} // namespace Cavity
