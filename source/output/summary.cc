#include <cavity/output/summary.h>

#include <nlohmann/json.hpp>

namespace Cavity
{
  namespace
  {
    using Json = nlohmann::ordered_json;

    /// The parameters that GSTS ran with, and what the theory says of them.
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

    /// Store each result at its path, and its bar beside it in the same shape. A JSON
    /// pointer makes the objects and the lists on its way.
    void add_results(const Results &results, Json &cycle)
    {
      const auto at = [&](const std::string &path) -> Json & {
        return cycle[Json::json_pointer(path)];
      };
      for (const auto &[path, fact] : results.facts)
        at(path) = std::visit([](const auto &value) { return Json(value); }, fact);
      for (const Result &result : results.numbers)
        {
          const std::string component =
            result.component ? concat('/', *result.component) : "";
          at(result.path + component) = result.value;
          if (result.error)
            at(result.path + "_error" + component) = *result.error;
          if (result.rate)
            at("/rates/" + result.column) = *result.rate;
        }
    }

    /// The sizes, the work of the solvers, the times, and then the results.
    Json cycle_json(const CycleRecord &record)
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
      if (record.measured && record.measured->accuracy)
        cycle["accuracy"] = record.measured->accuracy->value;
      if (record.measured)
        add_results(record.measured->results, cycle);
      return cycle;
    }
  } // namespace

  std::string summary_json(const std::vector<CycleRecord> &cycles,
                           const std::vector<std::string> &notes,
                           const bool                      is_complete)
  {
    Json summary{{"format", 1},
                 {"status", is_complete ? "converged" : "not converged"},
                 {"ranks", n_ranks()},
                 {"notes", notes},
                 {"cycles", Json::array()}};
    for (const CycleRecord &record : cycles)
      summary["cycles"].push_back(cycle_json(record));

    // The names in a mesh file may be in any encoding. A byte that is not UTF-8 is
    // replaced, so that the file stays valid.
    return summary.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
  }
} // namespace Cavity
