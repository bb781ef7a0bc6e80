#pragma once

#include <cavity/postprocess/analysis.h>
#include <cavity/accuracy/difference.h>

namespace Cavity
{
  /// A second solution on the same mesh, whose degree is one higher or lower.
  template <int dim>
  struct Companion
  {
    const Flow<dim>       &flow;
    const Analysis<dim>   &analysis;
    const Difference<dim> &difference;

    /// The larger of the errors that the two solvers left, relative to the largest speed.
    double solver_error;
  };

  /// A result that an accuracy holds.
  struct HeldResult
  {
    /// The part of its error bar that the difference shows, over the scale.
    double bar, scale;

    /// It depends most on the error of one `field` near a `point`, or it is the force on
    /// a `wall`, or it is neither.
    std::optional<Coordinates> point                = {};
    double PointErrors::                     *field = nullptr;
    std::optional<dealii::types::boundary_id> wall  = {};
  };

  /// Give the quantities in the @p analysis of a @p flow their error bars, and their
  /// accuracy. doc/accuracy.md explains each. All ranks must call this.
  template <int dim>
  std::vector<HeldResult> add_error_bars(const Flow<dim>      &flow,
                                         const Companion<dim> &companion,
                                         Analysis<dim>        &analysis);

  /// The part of that for the stresses on the walls. The errors in @p unseen come on top
  /// of the differences.
  template <int dim>
  void add_wall_bars(const Flow<dim>      &flow,
                     const Companion<dim> &companion,
                     const PointErrors    &unseen,
                     Analysis<dim>        &analysis);
} // namespace Cavity
