#include <cavity/base/text.h>
#include <cavity/mesh/points.h>
#include <cavity/output/tables.h>

namespace Cavity
{
  std::vector<NamedResult> named_results(const Quantities  &quantities,
                                         const unsigned int dimension)
  {
    std::vector<NamedResult> results;
    const auto               add = [&](const std::string &name, const Measured &result,
                         const bool is_main = false) {
      results.push_back({result, name, is_main});
    };
    const std::vector<BoundaryLoad> &loads = quantities.boundaries;
    const auto                       n_openings =
      std::count_if(loads.begin(), loads.end(), std::mem_fn(&BoundaryLoad::is_crossed));

    add("velocity_rms", quantities.velocity_rms, n_openings == 0);
    add("dissipation", quantities.dissipation);
    add("kinetic_energy", quantities.kinetic_energy);
    for (std::size_t i = 0; quantities.vortices && i < quantities.vortices->size(); ++i)
      {
        const Vortex     &vortex = (*quantities.vortices)[i];
        const std::string name   = concat("vortex_", i + 1, '_');
        add(name + "psi", {vortex.stream_function, vortex.stream_function_error}, i == 0);
        add(name + 'x', {vortex.center[0], vortex.center_error},
            i == 0 && quantities.kinetic_energy.value > 0);
        add(name + 'y', {vortex.center[1], vortex.center_error}, i == 0);
        add(name + "vorticity", {vortex.vorticity, vortex.vorticity_error});
      }
    for (std::size_t i = 0; i < quantities.probes.size(); ++i)
      {
        const PointValue &probe = quantities.probes[i];
        const std::string name  = concat("probe_", i + 1, '_');
        for (unsigned int d = 0; d < dimension; ++d)
          add(name + "uvw"[d], probe.velocity[d], i == 0 && d == 0);
        add(name + 'p', probe.pressure);
      }

    // What is given on a boundary is no news, so its counterpart is the main result
    // there.
    for (const BoundaryLoad &load : loads)
      {
        const bool is_given = load.kind == BoundaryKind::velocity;
        const bool is_wall =
          load.kind == BoundaryKind::no_slip && !load.has_velocity_jump;

        // On a wall that turns, the shear stresses add up to a torque and not to a force.
        const bool turns = is_given && !load.has_opening && !load.has_velocity_jump &&
                           2 * to_point<3>(load.force.value).norm() <
                             load.mean_shear_stress.value * load.area.value;
        add(load.name + "_flux", load.flux,
            load.is_crossed() && !is_given && load.flux.value > 0);
        add(load.name + "_mean_pressure", load.mean_pressure,
            load.is_crossed() && is_given && !load.has_velocity_jump);
        for (unsigned int d = 0; d < dimension; ++d)
          add(load.name + "_force_" + "xyz"[d], load.force[d], is_wall && d == 0);
        for (unsigned int d = dimension == 2 ? 2 : 0; d < 3; ++d)
          add(load.name + "_torque_" + "xyz"[d], load.torque[d], turns && d == 2);
        add(load.name + "_mean_shear_stress", load.mean_shear_stress);
        add(load.name + "_max_shear_stress", load.max_shear_stress,
            is_wall && !load.has_singular_stress && n_openings > 0);
      }

    // A weak eddy that comes and goes in a sweep must not take a strong one's number.
    std::vector<SeparationPoint> points = quantities.separation_points;
    std::stable_sort(points.begin(), points.end(),
                     [](const auto &a, const auto &b) { return a.slope > b.slope; });
    std::map<std::string, unsigned int> counts;
    for (const SeparationPoint &point : points)
      {
        const std::string name = quantities.walls[point.wall].name + '_' + point.kind();
        ++counts[name];
        for (unsigned int d = 0; d < 2; ++d)
          add(concat(name, '_', counts[name], '_', "xy"[d]),
              {point.point.at(d), point.point_error},
              d == point.along && counts[name] == 1 && !point.is_separation &&
                n_openings > 0);
      }
    for (const Oscillation &oscillation : quantities.oscillations)
      {
        add(oscillation.name + "_period", {oscillation.period});
        add(oscillation.name + "_mean", {oscillation.mean});
        add(oscillation.name + "_amplitude", {oscillation.amplitude()});
      }
    return results;
  }

  std::optional<Measured> find_result(const std::vector<NamedResult> &results,
                                      const std::string              &name)
  {
    for (const NamedResult &result : results)
      if (result.name == name)
        return result;
    return {};
  }
} // namespace Cavity
