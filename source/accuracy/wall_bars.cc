#include <cavity/accuracy/wall_bars.h>

namespace Cavity
{
  using namespace dealii;

  // The shear stress on a wall at rest is the viscosity times the vorticity.
  template <int dim>
  WallBars<dim>::WallBars(const MeasuredFlow<dim> &first,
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

  // The faces' differences are summed without their signs, so that they cannot cancel by
  // accident. An unbounded stress is like r^(exponent - 1), and its mean converges like
  // h^exponent. That is half the order which the factor assumes, so the bar is doubled.
  template <int dim>
  template <typename Stress>
  Bar WallBars<dim>::of_mean(const BoundaryLoad &load, const Stress &stress) const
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
    return terms.of_change(Utilities::MPI::sum(sum, world()) / load.area) *
           (load.has_singular_stress ? 2 : 1);
  }

  template <int dim>
  Bar WallBars<dim>::of_mean_pressure(const BoundaryLoad &load) const
  {
    return of_mean(load, [](const auto &sample) { return sample.pressure; }) +
           in_pressure;
  }

  template <int dim>
  Bar WallBars<dim>::of_mean_shear_stress(const BoundaryLoad &load) const
  {
    return of_mean(load, [](const auto &sample) { return sample.shear_stress.norm(); }) +
           in_shear_stress;
  }

  // The largest difference on any face that might have the true peak. The peak lies
  // between the samples, so a face counts even if they fall a little short of it.
  template <int dim>
  Bar WallBars<dim>::of_max_shear_stress(const BoundaryLoad &load) const
  {
    constexpr double near_peak = 0.98;
    double           largest   = 0;
    for (std::size_t f = 0; f < own.faces.size(); ++f)
      if (own.faces[f].boundary == load.id)
        {
          double peak = 0, change = 0;
          for (std::size_t i = 0; i < own.faces[f].samples.size(); ++i)
            {
              const Tensor<1, dim> &stress = own.faces[f].samples[i].shear_stress;
              peak                         = std::max(peak, stress.norm());
              change                       = std::max(change,
                                                      (stress - other.faces[f].samples[i].shear_stress).norm());
            }
          if (peak + terms.of_change(change).total() > near_peak * load.max_shear_stress)
            largest = std::max(largest, change);
        }
    return terms.of_change(Utilities::MPI::max(largest, world())) + in_shear_stress;
  }

  // The difference oscillates along a face, so we take the largest within half a face.
  template <int dim>
  Bar WallBars<dim>::of_row(const std::size_t wall,
                            const std::size_t row,
                            Measured WallCurve::Row::*const field) const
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

  template <int dim>
  void WallBars<dim>::add_to(std::vector<WallCurve> &curves) const
  {
    for (std::size_t wall = 0; wall < curves.size(); ++wall)
      for (std::size_t i = 0; i < curves[wall].rows.size(); ++i)
        {
          WallCurve::Row &row = curves[wall].rows[i];
          row.pressure.error =
            (of_row(wall, i, &WallCurve::Row::pressure) + in_pressure).total();
          row.shear_stress.error =
            (of_row(wall, i, &WallCurve::Row::shear_stress) + in_shear_stress).total();
        }
  }

  // The point is a zero of the shear stress, which an error of that moves by error /
  // slope. It is also at least as uncertain as the second degree shows. Neither distance
  // counts for more than the face, which is all that is known if the second degree lacks
  // the point.
  template <int dim>
  Bar WallBars<dim>::of_separation_point(const SeparationPoint &point) const
  {
    double shift = point.face_length;
    for (const SeparationPoint &candidate : other.walls.separation_points)
      if (candidate.wall == point.wall && candidate.is_separation == point.is_separation)
        shift = std::min(shift,
                         to_point<2>(candidate.point).distance(to_point<2>(point.point)));

    const Bar stress =
      of_row(point.wall, point.row, &WallCurve::Row::shear_stress) + in_shear_stress;
    const Bar of_zero = stress.total() < point.slope * point.face_length ?
                          stress * (1 / point.slope) :
                          Bar{point.face_length};
    return of_zero.at_least(terms.of_change(shift).total());
  }

  template class WallBars<2>;
  template class WallBars<3>;
} // namespace Cavity
