#pragma once

#include <cavity/accuracy/error_terms.h>
#include <cavity/postprocess/measurements.h>

namespace Cavity
{
  /// The bars of the stresses on the walls. Unlike a force, these come from the
  /// velocity's gradient, so they converge as values at points do. Both flows have them
  /// at the same samples of each face, and each bar is a difference there plus the common
  /// errors. All ranks call each function.
  template <int dim>
  class WallBars
  {
  public:
    /// The arguments must outlive it. The shear stress on a wall at rest is the viscosity
    /// times the vorticity, and so is its error.
    WallBars(const MeasuredFlow<dim> &first,
             const MeasuredFlow<dim> &second,
             const ErrorTerms<dim>   &terms)
      : own(first.derived)
      , other(second.derived)
      , terms(terms)
      , in_pressure(terms.at_point({}).pressure)
      , in_shear_stress(terms.at_point({}).vorticity *
                        first.flow.discrete.typical_viscosity)
    {
      AssertDimension(own.walls.curves.size(), other.walls.curves.size());
    }

    Bar of_mean_pressure(const BoundaryLoad &load) const
    {
      return of_mean(load, [](const auto &sample) { return sample.pressure; }) +
             in_pressure;
    }

    Bar of_mean_shear_stress(const BoundaryLoad &load) const
    {
      return of_mean(load,
                     [](const auto &sample) { return sample.shear_stress.norm(); }) +
             in_shear_stress;
    }

    /// The largest difference on any face that might have the true peak. The peak lies
    /// between the samples, so a face counts even if they fall a little short of it.
    Bar of_max_shear_stress(const BoundaryLoad &load) const
    {
      constexpr double near_peak = 0.98;
      double           largest   = 0;
      for (std::size_t f = 0; f < own.faces.size(); ++f)
        if (own.faces[f].boundary == load.id)
          {
            double peak = 0, change = 0;
            for (std::size_t i = 0; i < own.faces[f].samples.size(); ++i)
              {
                const auto &stress = own.faces[f].samples[i].shear_stress;
                peak               = std::max(peak, stress.norm());
                change             = std::max(
                              change, (stress - other.faces[f].samples[i].shear_stress).norm());
              }
            if (peak + terms.of_change(change).total() >
                near_peak * load.max_shear_stress)
              largest = std::max(largest, change);
          }
      return terms.of_change(dealii::Utilities::MPI::max(largest, world())) +
             in_shear_stress;
    }

    /// The @p point is a zero of the shear stress, which an error of that moves by error
    /// / slope. It is also at least as uncertain as the second degree shows. Neither
    /// distance counts for more than the face, which is all that is known if the second
    /// degree lacks the point.
    Bar of_separation_point(const SeparationPoint &point) const
    {
      double shift = point.face_length;
      for (const SeparationPoint &candidate : other.walls.separation_points)
        if (candidate.wall == point.wall &&
            candidate.is_separation == point.is_separation)
          shift = std::min(
            shift, to_point<2>(candidate.point).distance(to_point<2>(point.point)));

      const Bar stress =
        of_row(point.wall, point.row, &Row::shear_stress) + in_shear_stress;
      const Bar of_zero = stress.total() < point.slope * point.face_length ?
                            stress * (1 / point.slope) :
                            Bar{point.face_length};
      return of_zero.at_least(terms.of_change(shift).total());
    }

    /// Give each row of the first flow's @p curves its two bars.
    void add_to(std::vector<WallCurve> &curves) const
    {
      for (std::size_t wall = 0; wall < curves.size(); ++wall)
        for (std::size_t i = 0; i < curves[wall].rows.size(); ++i)
          {
            Row &row           = curves[wall].rows[i];
            row.pressure.error = (of_row(wall, i, &Row::pressure) + in_pressure).total();
            row.shear_stress.error =
              (of_row(wall, i, &Row::shear_stress) + in_shear_stress).total();
          }
    }

  private:
    using Row = WallCurve::Row;

    /**
     * The bar of the mean of `stress(sample)` over a boundary, without the common errors.
     *
     * The faces' differences are summed without their signs, so that they cannot cancel
     * by accident. An unbounded stress is like r^(exponent - 1), and its mean converges
     * like h^exponent. That is half the order which the factor assumes, so the bar is
     * doubled.
     */
    template <typename Stress>
    Bar of_mean(const BoundaryLoad &load, const Stress &stress) const
    {
      double sum = 0;
      for (std::size_t f = 0; f < own.faces.size(); ++f)
        if (own.faces[f].boundary == load.id)
          {
            const auto &samples = own.faces[f].samples;
            double      on_face = 0;
            for (std::size_t i = 0; i < samples.size(); ++i)
              on_face +=
                (stress(samples[i]) - stress(other.faces[f].samples[i])) * samples[i].dA;
            sum += std::abs(on_face);
          }
      return terms.of_change(dealii::Utilities::MPI::sum(sum, world()) / load.area) *
             (load.has_singular_stress ? 2 : 1);
    }

    /// The same for one @p field in a @p row of the curve of a @p wall. The difference
    /// oscillates along a face, so we take the largest within half a face.
    Bar of_row(const std::size_t wall,
               const std::size_t row,
               Measured Row::*const field) const
    {
      constexpr std::size_t reach = WallFace<2>::points_across / 2;
      const auto           &rows  = own.walls.curves[wall].rows,
                 &other_rows      = other.walls.curves[wall].rows;
      double change               = 0;
      for (std::size_t j = row - std::min(row, reach);
           j < std::min(row + reach + 1, rows.size()); ++j)
        change = std::max(
          change, std::abs((rows[j].*field).value - (other_rows.at(j).*field).value));
      return terms.of_change(change);
    }

    /// The data of the first flow and of the second.
    const DerivedData<dim> &own, &other;
    const ErrorTerms<dim>  &terms;

    /// The errors that both degrees have in common.
    const Bar in_pressure, in_shear_stress;
  };
} // namespace Cavity
