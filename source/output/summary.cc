#include <cavity/output/file_texts.h>

#include <nlohmann/json.hpp>

namespace Cavity
{
  namespace
  {
    using Json = nlohmann::ordered_json;

    Json vector_json(const Coordinates &vector, const unsigned int dimension)
    {
      return std::vector<double>(vector.begin(), vector.begin() + dimension);
    }

    void add_errors(const std::string &key, const Errors &errors, Json &cycle)
    {
      for (const ErrorKind &kind : error_kinds)
        if (errors.*kind.member)
          cycle[key][kind.key] = *(errors.*kind.member);
    }

    Json gsts_json(const GstsReport &report)
    {
      Json gsts{{"omega_1", report.parameters.omega_1},
                {"omega_2", report.parameters.omega_2},
                {"tau", report.parameters.tau},
                {"scale", report.parameters.scale}};
      if (report.spectrum)
        gsts.update({{"mu_min", report.spectrum->min}, {"mu_max", report.spectrum->max}});
      if (report.certificate)
        gsts.update({{"predicted_rate", report.certificate->rate},
                     {"semi_convergent", report.certificate->semi_convergent},
                     {"tau_limit", report.certificate->tau_limit}});
      return gsts;
    }

    /// Store a result, and its error bar in the same shape.
    void add_result(const std::string           &key,
                    const Json                  &value,
                    const std::optional<double> &error,
                    Json                        &parent)
    {
      parent[key] = value;
      if (error)
        parent[key + "_error"] =
          value.is_array() ? Json(std::vector(value.size(), *error)) : Json(*error);
    }

    void add_quantities(const Quantities  &quantities,
                        const unsigned int dimension,
                        Json              &cycle)
    {
      if (quantities.accuracy)
        cycle["accuracy"] = quantities.accuracy->value;
      add_result("dissipation", quantities.dissipation, quantities.dissipation_error,
                 cycle);
      cycle["divergence_l2"] = quantities.divergence_l2;
      add_result("velocity_rms", quantities.velocity_rms, quantities.velocity_rms_error,
                 cycle);
      add_result("kinetic_energy", quantities.kinetic_energy,
                 quantities.kinetic_energy_error, cycle);
      add_result("volume", quantities.volume, quantities.volume_error, cycle);

      for (const BoundaryLoad &load : quantities.boundaries)
        {
          Json &boundary = cycle["boundaries"].emplace_back(
            Json{{"name", load.name}, {"condition", load.condition}});
          add_result("flux", load.flux, load.flux_error, boundary);
          add_result("force", vector_json(load.force, dimension), load.force_error,
                     boundary);
          add_result("torque", dimension == 2 ? Json(load.torque[2]) : Json(load.torque),
                     load.torque_error, boundary);
          boundary["force_converges"] = !load.has_velocity_jump;
          for (const auto &[key, result] : load.stresses())
            add_result(key, result.value, result.error, boundary);
          boundary["shear_stress_is_bounded"] = !load.has_singular_stress;
        }

      for (const PointValue &value : quantities.probes)
        {
          Json &probe = cycle["probes"].emplace_back(
            Json{{"point", vector_json(value.point, dimension)}});
          add_result("velocity", vector_json(value.velocity, dimension),
                     value.velocity_error, probe);
          add_result("pressure", value.pressure, value.pressure_error, probe);
        }

      if (dimension == 2)
        cycle["separation_points"] = Json::array();
      for (const SeparationPoint &point : quantities.separation_points)
        add_result(
          "point", vector_json(point.point, 2), point.point_error,
          cycle["separation_points"].emplace_back(Json{
            {"boundary", quantities.walls[point.wall].name}, {"kind", point.kind()}}));

      for (const Oscillation &one : quantities.oscillations)
        cycle["periodic"].push_back({{"name", one.name},
                                     {"period", one.period},
                                     {"mean", one.mean},
                                     {"amplitude", one.amplitude()},
                                     {"least", one.least},
                                     {"largest", one.largest}});

      if (!quantities.vortices)
        return;
      cycle["vortices"] = Json::array();
      for (const Vortex &vortex : *quantities.vortices)
        {
          Json &entry = cycle["vortices"].emplace_back();
          add_result("center", vector_json(vortex.center, dimension), vortex.center_error,
                     entry);
          add_result("stream_function", vortex.stream_function,
                     vortex.stream_function_error, entry);
          add_result("vorticity", vortex.vorticity, vortex.vorticity_error, entry);
        }
    }

    Json cycle_json(const CycleRecord &record, const unsigned int dimension)
    {
      // JSON has no number for the residual of an iteration that overflowed.
      const double residual = std::isfinite(record.solve.residual()) ?
                                record.solve.residual() :
                                std::numeric_limits<double>::max();

      Json cycle{{"cells", record.cells},
                 {"unknowns", record.unknowns},
                 {"iterations", record.solve.iterations()},
                 {"residual", residual}};
      if (record.degree)
        cycle["velocity_degree"] = *record.degree;
      if (const std::optional<NewtonReport> &newton = record.solve.newton)
        cycle.update({{"reynolds_number", newton->reynolds.at(newton->density)},
                      {"newton_steps", newton->steps},
                      {"factorized_steps", newton->factorized_steps},
                      {"newton_residuals", newton->residuals}});
      if (const std::optional<TimeReport> &time = record.solve.time)
        cycle.update({{"time", time->time},
                      {"time_steps", time->steps},
                      {"most_iterations", time->most_iterations}});

      const PreconditionerReport &preconditioner = record.solve.preconditioner;
      cycle["factorized"]                        = preconditioner.is_factorization;
      if (preconditioner.coarse_unknowns)
        cycle["coarse_unknowns"] = *preconditioner.coarse_unknowns;
      if (preconditioner.gsts)
        cycle["gsts"] = gsts_json(*preconditioner.gsts);
      if (preconditioner.set_up)
        cycle["gsts"].update(
          {{"velocity_solver", name_of(preconditioner.set_up->M, velocity_solver_names)},
           {"schur_approximation", name_of(preconditioner.set_up->B, schur_names)}});
      if (record.solve.error)
        cycle["solver_error"] = *record.solve.error;
      if (preconditioner.hss_alpha)
        cycle["hss"]["alpha"] = *preconditioner.hss_alpha;
      if (record.solve.observed_rate)
        cycle[preconditioner.gsts ? "gsts" : "hss"]["observed_rate"] =
          *record.solve.observed_rate;

      cycle["seconds"] = {{"setup", record.seconds.setup},
                          {"solve", record.seconds.solve},
                          {"postprocess", record.seconds.postprocess},
                          {"output", record.seconds.output}};
      if (record.quantities)
        {
          add_errors("errors", record.quantities->errors, cycle);
          add_errors("rates", record.rates, cycle);
          add_quantities(*record.quantities, dimension, cycle);
        }
      return cycle;
    }
  } // namespace

  std::string summary_json(const std::vector<CycleRecord> &cycles,
                           const std::vector<std::string> &notes,
                           const unsigned int              dimension,
                           const bool                      is_complete)
  {
    Json summary{{"format", 1},
                 {"status", is_complete ? "converged" : "not converged"},
                 {"ranks", n_ranks()},
                 {"notes", notes},
                 {"cycles", Json::array()}};
    for (const CycleRecord &record : cycles)
      summary["cycles"].push_back(cycle_json(record, dimension));
    return summary.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
  }
} // namespace Cavity
