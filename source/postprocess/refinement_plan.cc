#include <cavity/postprocess/error_bars.h>

#include <boost/serialization/utility.hpp>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /**
     * Roughly what one cell adds to the relative errors of the results.
     *
     * Its mean error reaches a result at the distance d with the weight (h / d)^dim. Its
     * energy reaches all of them. And at a probe in or next to it that is not yet
     * accurate, its own error counts.
     */
    template <int dim>
    double influence(const typename Difference<dim>::OnCell &cell,
                     const Difference<dim>                  &difference,
                     const Domain<dim>                      &domain,
                     const Quantities                       &quantities,
                     const double                            wanted)
    {
      const PointErrors &scales = difference.scales;
      double             reach = cell.volume / quantities.volume, own = 0;
      const auto         look_from = [&](const Coordinates &point, const double error) {
        const double gap = (to_point<dim>(point) - domain.origin).distance(cell.center);
        reach = std::max(reach, std::min(1., cell.volume / std::pow(2 * gap, dim)));
        own   = std::max(own, gap < cell.width ? error : 0);
      };

      const double velocity = cell.variation.velocity / scales.velocity;
      for (const PointValue &probe : quantities.probes)
        {
          const double stress = std::max(scales.pressure, std::abs(probe.pressure));
          if (*probe.velocity_error > wanted * scales.velocity / 2)
            look_from(probe.point, velocity);
          if (*probe.pressure_error > wanted * stress / 2)
            look_from(probe.point, cell.variation.pressure / stress);
        }
      for (std::size_t i = 0; quantities.vortices && i < quantities.vortices->size(); ++i)
        look_from((*quantities.vortices)[i].center, velocity);
      return reach * cell.mean / scales.velocity +
             (cell.energy > 0 ? cell.energy / difference.flow_energy : 0) + own;
    }
  } // namespace

  template <int dim>
  RefinementPlan<dim> plan_refinement(const Domain<dim>     &domain,
                                      const Difference<dim> &difference,
                                      const Quantities      &quantities,
                                      const double           wanted)
  {
    std::vector<double> influences;
    influences.reserve(difference.cells.size());
    for (const auto &cell : difference.cells)
      influences.push_back(influence(cell, difference, domain, quantities, wanted));

    // The largest influence stands for the present error, and must fall as that must.
    const double largest = Utilities::MPI::max(
      influences.empty() ? 0 : *std::max_element(influences.begin(), influences.end()),
      world());
    const double threshold = largest * wanted / quantities.accuracy->value / 3;

    RefinementPlan<dim> plan, own;
    for (std::size_t i = 0; i < influences.size(); ++i)
      {
        plan.flags.push_back(!(influences[i] < threshold));

        // Halving the cells at a singular point gains a factor of 4 at most.
        const double levels = std::log(influences[i] / threshold) / std::log(4) - 1;
        if (const auto &vertex = difference.cells[i].singular_vertex;
            vertex && levels >= 1 && influences[i] > largest / 30)
          own.singular_points.emplace_back(*vertex, unsigned(std::min(levels, 6.)));
      }
    for (const auto &points : Utilities::MPI::all_gather(world(), own.singular_points))
      plan.singular_points.insert(plan.singular_points.end(), points.begin(),
                                  points.end());
    return plan;
  }

  CAVITY_INSTANTIATE(plan_refinement);
} // namespace Cavity
