#include <cavity/accuracy/error_bars.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// The differences between two degrees on one boundary. Summing each face's
    /// difference without its sign keeps a mean's from vanishing by accident.
    struct WallDifference
    {
      template <int dim>
      void add(const WallFace<dim> &face,
               const WallFace<dim> &twin,
               const double         factor,
               const double         largest_shear)
      {
        double of_pressure = 0, of_shear = 0, peak = 0, change = 0;
        for (std::size_t i = 0; i < face.samples.size(); ++i)
          {
            const auto &own = face.samples[i], &other = twin.samples[i];
            of_pressure += (own.pressure - other.pressure) * own.dA;
            of_shear += (own.shear_stress.norm() - other.shear_stress.norm()) * own.dA;
            peak   = std::max(peak, own.shear_stress.norm());
            change = std::max(change, (own.shear_stress - other.shear_stress).norm());
          }
        pressure += std::abs(of_pressure);
        shear += std::abs(of_shear);

        // Any face that might have the true peak counts.
        if (peak + factor * change > 0.98 * largest_shear)
          at_peak = std::max(at_peak, change);
      }

      double pressure = 0, shear = 0, at_peak = 0;
    };

    /// A row's bar comes from the largest difference within half a face of it.
    void add_row_bars(WallCurve       &wall,
                      const WallCurve &twin,
                      Measured WallCurve::Row::*const field,
                      const double                    factor,
                      const double                    unseen)
    {
      constexpr std::size_t reach = WallFace<2>::points_across / 2;
      for (std::size_t i = 0; i < wall.rows.size(); ++i)
        {
          double change = 0;
          for (std::size_t j = i - std::min(i, reach);
               j < std::min(i + reach + 1, wall.rows.size()); ++j)
            change = std::max(change, std::abs((wall.rows[j].*field).value -
                                               (twin.rows.at(j).*field).value));
          (wall.rows[i].*field).error = factor * change + unseen;
        }
    }
  } // namespace

  template <int dim>
  void add_wall_bars(const Flow<dim>      &flow,
                     const Companion<dim> &companion,
                     const PointErrors    &unseen,
                     Analysis<dim>        &analysis)
  {
    Quantities       &quantities   = analysis.quantities;
    const Quantities &other        = companion.analysis.quantities;
    const double      factor       = companion.difference.factor;
    const double      unseen_shear = flow.discrete.typical_viscosity * unseen.vorticity;

    for (std::size_t i = 0; i < quantities.boundaries.size(); ++i)
      {
        BoundaryLoad  &load = quantities.boundaries[i];
        WallDifference sums;
        for (std::size_t f = 0; f < analysis.faces.size(); ++f)
          if (analysis.faces[f].boundary == load.id)
            sums.add(analysis.faces[f], companion.analysis.faces[f], factor,
                     load.max_shear_stress.value);

        // A wall that bulges by d has an area that is off by d times its turning angle.
        const double area = load.area.value;
        const double deviation =
          flow.domain.wall_deviations.value_or(WallDeviations())[load.id];
        load.area.error = factor * std::abs(area - other.boundaries[i].area.value) +
                          1e-13 * area + 8 * deviation * std::pow(area, (dim - 2.) / 2);
        if (load.has_velocity_jump)
          continue;

        // Where the stress is unbounded, its mean converges twice as slowly as is
        // assumed.
        const double per_area = (load.has_singular_stress ? 2 : 1) * factor / area;
        load.mean_pressure.error =
          per_area * Utilities::MPI::sum(sums.pressure, world()) + unseen.pressure;
        load.mean_shear_stress.error =
          per_area * Utilities::MPI::sum(sums.shear, world()) + unseen_shear;
        if (!load.has_singular_stress)
          load.max_shear_stress.error =
            factor * Utilities::MPI::max(sums.at_peak, world()) + unseen_shear;
      }

    AssertDimension(quantities.walls.size(), other.walls.size());
    for (std::size_t i = 0; i < quantities.walls.size(); ++i)
      {
        add_row_bars(quantities.walls[i], other.walls[i], &WallCurve::Row::pressure,
                     factor, unseen.pressure);
        add_row_bars(quantities.walls[i], other.walls[i], &WallCurve::Row::shear_stress,
                     factor, unseen_shear);
      }

    // If the other degree lacks the point, it is known no better than to its face.
    for (SeparationPoint &point : quantities.separation_points)
      {
        double shift = point.face_length;
        for (const SeparationPoint &twin : other.separation_points)
          if (twin.wall == point.wall && twin.is_separation == point.is_separation)
            shift =
              std::min(shift, to_point<2>(twin.point).distance(to_point<2>(point.point)));
        const double doubt =
          *quantities.walls[point.wall].rows[point.row].shear_stress.error;
        point.point_error = std::max(
          factor * shift, doubt < point.slope * point.face_length ? doubt / point.slope :
                                                                    point.face_length);
      }
  }

  CAVITY_INSTANTIATE(add_wall_bars);
} // namespace Cavity
