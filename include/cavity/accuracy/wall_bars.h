#pragma once

#include <cavity/accuracy/error_terms.h>
#include <cavity/postprocess/measurements.h>

namespace Cavity
{
  /// The bars of the stresses on the walls. Unlike a force, these come from the
  /// velocity's gradient, so they converge as values at points do. Both flows have them
  /// at the same samples of each face, and each bar is a difference there plus the common
  /// errors.
  template <int dim>
  class WallBars
  {
  public:
    /// The arguments must outlive it.
    WallBars(const MeasuredFlow<dim> &first,
             const MeasuredFlow<dim> &second,
             const ErrorTerms<dim>   &terms);

    /// For the boundary of a @p load. All ranks must call these.
    Bar of_mean_pressure(const BoundaryLoad &load) const;
    Bar of_mean_shear_stress(const BoundaryLoad &load) const;
    Bar of_max_shear_stress(const BoundaryLoad &load) const;

    /// For each coordinate of a @p point of the first flow.
    Bar of_separation_point(const SeparationPoint &point) const;

    /// Give each row of the first flow's @p curves its two bars.
    void add_to(std::vector<WallCurve> &curves) const;

  private:
    /// The bar of the mean of `stress(sample)` over a boundary, without the common
    /// errors.
    template <typename Stress>
    Bar of_mean(const BoundaryLoad &load, const Stress &stress) const;

    /// The same for one @p field in a @p row of the curve of a @p wall.
    Bar of_row(std::size_t wall, std::size_t row, Measured WallCurve::Row::*field) const;

    const DerivedData<dim> &own, &other;
    const ErrorTerms<dim>  &terms;

    /// The errors that both degrees have in common.
    const Bar in_pressure, in_shear_stress;
  };
} // namespace Cavity
