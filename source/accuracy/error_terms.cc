#include <cavity/accuracy/error_terms.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// What rounding leaves in a sum over many cells, relative to its size.
    constexpr double rounding_error = 1e-13;

    /// An error of the velocity that varies over a fraction of the domain is larger in
    /// the gradient, by the inverse of that fraction. An integral averages some of that
    /// out. The values are empirical: larger ones are safer, and raise the floor of every
    /// accuracy.
    constexpr double sensitivity_of_stresses = 20, sensitivity_of_integrals = 5;

    /// A displaced jump is a small change of the problem, to which the stresses respond
    /// little more than the velocity does. This too is empirical.
    constexpr double most_sensitivity_to_jumps = 2;
  } // namespace

  // By Taylor's formula, moving a wall by the distance s changes the velocity on it by
  // s |grad u|. That acts like an error in the boundary values, and so is about the error
  // in the flow. We take the mean gradient on each wall, and the worst wall.
  template <int dim>
  ErrorTerms<dim>::ErrorTerms(const Flow<dim>       &flow,
                              const Difference<dim> &difference,
                              const double           solver_error)
    : difference(difference)
    , deviations(flow.domain.wall_deviations.value_or(WallDeviations()))
  {
    std::map<types::boundary_id, double> areas, slopes;
    const auto add_face = [&](const auto & /*cell*/, const auto face, const auto id,
                              const FlowValues<dim> &values) {
      for (const unsigned int q : values.points())
        {
          const double dA = values.geometry.normal_dA(face, q).norm();
          areas[id] += dA;
          slopes[id] += values.velocity[q].gradient.norm() * dA;
        }
    };
    if (!deviations.empty())
      for_each_wall_face(flow, QGauss<dim - 1>(2), add_face);

    double on_walls = 0;
    for (const auto &[id, deviation] : deviations)
      {
        const double area = Utilities::MPI::sum(areas[id], world());
        on_walls =
          std::max(on_walls, deviation * Utilities::MPI::sum(slopes[id], world()) / area);
        misplaced_volume += deviation * area;
      }

    if (const double speed = difference.scales.velocity; speed > 0)
      {
        of_walls  = on_walls / speed;
        of_solver = solver_error * difference.largest_speed / speed;
      }
  }

  template <int dim>
  double ErrorTerms<dim>::floor() const
  {
    return of_walls + of_solver + rounding_error;
  }

  template <int dim>
  std::string ErrorTerms<dim>::cause_of_floor() const
  {
    return of_walls > of_solver ?
             "the error of the script's curved walls. Mesh them more finely" :
             "the error that the solver and rounding leave. Lower Solver/Tolerance";
  }

  // Moving an interface by a fraction of the domain's width changes the flow by about the
  // same fraction.
  template <int dim>
  Bar ErrorTerms<dim>::common(const double sensitivity, const double scale) const
  {
    return Bar{0, sensitivity * floor(),
               std::min(sensitivity, most_sensitivity_to_jumps) *
                 difference.displacement} *
           scale;
  }

  template <int dim>
  Bar ErrorTerms<dim>::of_change(const double change) const
  {
    return {difference.factor * std::abs(change)};
  }

  template <int dim>
  Bar ErrorTerms<dim>::of_integral(const double change, const double scale) const
  {
    const double of_energy =
      difference.energy > 0 ? difference.energy / difference.flow_energy : 0;
    return of_change(std::abs(change) + of_energy * scale) +
           common(sensitivity_of_integrals, scale);
  }

  template <int dim>
  PointBars ErrorTerms<dim>::at_point(const FieldSizes &errors) const
  {
    const FieldSizes &scales = difference.scales;
    return {Bar{errors.velocity} + common(1, scales.velocity),
            Bar{errors.pressure} + common(sensitivity_of_stresses, scales.pressure),
            Bar{errors.vorticity} + common(sensitivity_of_stresses, scales.vorticity)};
  }

  template <int dim>
  Bar ErrorTerms<dim>::of_volume(const double change, const double volume) const
  {
    return of_change(change) + Bar{0, misplaced_volume + rounding_error * volume};
  }

  // A curve that bulges by s grows by s times the angle through which it turns: 2 pi s
  // for a circle. A sphere grows by 4 sqrt(pi area) s. The factor 8 covers both.
  template <int dim>
  Bar ErrorTerms<dim>::of_area(const double             change,
                               const double             area,
                               const types::boundary_id boundary) const
  {
    const double deviation =
      deviations.count(boundary) != 0 ? deviations.at(boundary) : 0;
    return of_change(change) +
           Bar{0, 8 * deviation * std::pow(area, (dim - 2.) / 2) + rounding_error * area};
  }

  template class ErrorTerms<2>;
  template class ErrorTerms<3>;
} // namespace Cavity
