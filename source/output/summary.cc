#include <cavity/output/file_texts.h>

#include <nlohmann/json.hpp>

namespace Cavity
{
  namespace
  {
    using Json = nlohmann::ordered_json;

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
    void add_result(const std::string &key, const Measured &result, Json &parent)
    {
      parent[key] = result.value;
      if (result.error)
        parent[key + "_error"] = *result.error;
    }

    void add_quantities(const Quantities  &quantities,
                        const unsigned int dimension,
                        Json              &cycle)
    {
      const auto add_vector = [&](const std::string &key, const MeasuredVector &result,
                                  Json &parent) {
        parent[key] = std::vector(result.value.begin(), result.value.begin() + dimension);
        if (result.error)
          parent[key + "_error"] = std::vector(dimension, *result.error);
      };

      if (quantities.accuracy)
        cycle["accuracy"] = quantities.accuracy->value;
      add_result("dissipation", quantities.dissipation, cycle);
      cycle["divergence_l2"] = quantities.divergence_l2;
      add_result("velocity_rms", quantities.velocity_rms, cycle);
      add_result("kinetic_energy", quantities.kinetic_energy, cycle);
      add_result("volume", quantities.volume, cycle);

      for (const BoundaryLoad &load : quantities.boundaries)
        {
          Json &boundary = cycle["boundaries"].emplace_back(
            Json{{"name", load.name}, {"condition", load.condition}});
          add_result("flux", load.flux, boundary);
          add_vector("force", load.force, boundary);
          if (dimension == 2)
            add_result("torque", load.torque[2], boundary);
          else
            add_vector("torque", load.torque, boundary);
          boundary["force_converges"] = !load.has_velocity_jump;
          add_result("area", load.area, boundary);
          add_result("mean_pressure", load.mean_pressure, boundary);
          add_result("mean_shear_stress", load.mean_shear_stress, boundary);
          add_result("max_shear_stress", load.max_shear_stress, boundary);
          boundary["shear_stress_is_bounded"] = !load.has_singular_stress;
        }

      for (const PointValue &value : quantities.probes)
        {
          Json &probe = cycle["probes"].emplace_back();
          add_vector("point", {value.point}, probe);
          add_vector("velocity", value.velocity, probe);
          add_result("pressure", value.pressure, probe);
        }

      if (dimension == 2)
        cycle["separation_points"] = Json::array();
      for (const SeparationPoint &point : quantities.separation_points)
        {
          Json &entry = cycle["separation_points"].emplace_back(Json{
            {"boundary", quantities.walls[point.wall].name}, {"kind", point.kind()}});
          add_vector("point", {point.point, point.point_error}, entry);
        }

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
          add_vector("center", {vortex.center, vortex.center_error}, entry);
          add_result("stream_function",
                     {vortex.stream_function, vortex.stream_function_error}, entry);
          add_result("vorticity", {vortex.vorticity, vortex.vorticity_error}, entry);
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
