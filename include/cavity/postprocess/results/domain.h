#pragma once

#include <cavity/postprocess/derived_data.h>

namespace Cavity
{
  /// The integrals over the whole domain. The history has only the kinetic energy.
  template <int dim>
  Results measure_domain(const Flow<dim> & /*flow*/, const DerivedData<dim> &derived)
  {
    using Kind                       = Result::Kind;
    const DomainIntegrals &integrals = derived.integrals;

    Results results;
    if (!derived.is_of_time_step)
      {
        results
          .add(whole_domain, {"volume", "", dim == 2 ? "area" : "volume"},
               integrals.volume, Kind::volume)
          .style = Result::Style::brief;

        // Where fluid passes through, the flux or the pressure drop tells more.
        Result &speed =
          results.add(whole_domain, {"velocity_rms", "velocity_rms", "mean speed (rms)"},
                      integrals.velocity_rms, Kind::mean_speed);
        speed.goal    = "the mean speed";
        speed.is_main = !has_through_flow(derived.boundaries);

        results
          .add(whole_domain, {"dissipation"}, integrals.dissipation, Kind::dissipation)
          .goal = "the dissipation";
        results.add(whole_domain, {"divergence_l2", "", ""}, integrals.divergence_l2,
                    Kind::plain);
      }

    // Stokes flow has none, and its table no such column.
    Result &energy = results.add(whole_domain, {"kinetic_energy"},
                                 integrals.kinetic_energy, Kind::kinetic_energy);
    if (energy.value == 0)
      energy.heading.clear();
    return results;
  }
} // namespace Cavity
