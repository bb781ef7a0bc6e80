#pragma once

#include <cavity/base/text.h>
#include <cavity/postprocess/derived_data.h>

namespace Cavity
{
  /// The centre of each vortex, and the stream function and the vorticity there.
  template <int dim>
  Results measure_vortices(const Flow<dim> &flow, const DerivedData<dim> &derived)
  {
    using Kind = Result::Kind;
    Results results;
    if (!derived.lists_vortices)
      return results;

    // In summary.json, an empty list says that there are no vortices, and a missing one
    // that none were sought. The table's headings are given here to fix their order: it
    // has the centre first, unlike the CSV files.
    results.facts.emplace_back("/vortices", std::vector<double>());
    Table &table = results.table("Vortices");
    if (derived.vortices.empty())
      table.remarks = {"No vortex stands clear of the numerical error. A slow or a "
                       "slender one may show on a finer mesh."};
    else
      table = {table.title,
               {{"vortex", " x", " y", " stream function", " vorticity"}},
               {"Weaker vortices need a finer mesh where they are, and Solver/Defect "
                "corrections."}};

    for (std::size_t i = 0; i < derived.vortices.size(); ++i)
      {
        const Vortex     &vortex = derived.vortices[i];
        const Coordinates center = flow.domain.to_user(to_point<dim>(vortex.center));
        const Subject     subject{concat("/vortices/", i), concat("vortex_", i + 1, '_'),
                              table.title, i, center};
        table.rows.push_back({std::to_string(i + 1)});

        const std::string place = " at " + to_text(center, dim);
        Result           &psi   = results.add(subject, {"stream_function", "psi"},
                                              vortex.stream_function, Kind::vortex_stream_function);
        psi.goal                = "the vortex" + place;
        psi.is_main             = i == 0;

        // Without inertia, a symmetric flow keeps its vortex on the axis of symmetry. So
        // x is a main result only with inertia.
        const auto position  = results.add_vector(subject, {"center", "", ""}, "xy",
                                                  center, Kind::vortex_center);
        position[0].goal     = "the vortex" + place;
        position[0].is_main  = i == 0 && derived.integrals.kinetic_energy > 0;
        position[1].is_main  = i == 0;
        position[0].decimals = position[1].decimals = decimals_for(center);

        results.add(subject, {"vorticity"}, vortex.vorticity, Kind::vortex_vorticity)
          .goal = "the vorticity" + place;
      }
    return results;
  }
} // namespace Cavity
