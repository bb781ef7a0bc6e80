#include <cavity/base/errors.h>
#include <cavity/base/text.h>
#include <cavity/output/console.h>
#include <cavity/output/csv.h>
#include <cavity/output/flow_picture.h>
#include <cavity/output/matrix_market.h>
#include <cavity/output/residual_plot.h>
#include <cavity/output/results.h>
#include <cavity/output/summary.h>
#include <cavity/output/vtu.h>

namespace Cavity
{
  Results::Results(const Input &input, Log &log)
    : input(input)
    , parameters(input.parameters)
    , log(log)
  {
  }

  void Results::begin_solve(const std::uint64_t n_cells, const SaddlePointSystem &system)
  {
    current               = {};
    current.cells         = n_cells;
    current.unknowns      = system.rhs.size();
    current.seconds.setup = watch.lap();

    const std::string note =
      concat("  interpolating the wall velocities left a net flux of ",
             scientific(system.removed_flux, 2), ", which was removed");
    if (system.removed_flux != 0 && cycles.empty())
      log.print(note);
    else if (system.removed_flux != 0)
      log.detail(note);

    if (!directory)
      {
        directory.emplace(parameters.output.directory);
        directory->write("parameters.prm", input.effective_text);
        write_records(false);
      }
    current.seconds.output = watch.lap();
  }

  void Results::end_solve(const SolveReport       &report,
                          const SaddlePointSystem &system,
                          const FlowVector        &solution)
  {
    current.solve         = report;
    current.seconds.solve = watch.lap();

    if (parameters.output.matrices &&
        (cycles.size() + 1 == parameters.refinement.cycles || !report.converged()))
      write_matrix_market(system, solution, *directory);
    current.seconds.output += watch.lap();

    if (report.converged())
      return;
    cycles.push_back(current);
    print_cycle(cycles, log);

    const std::string message =
      concat("in cycle ", cycles.size() - 1, ", ", report.failure, ". The history is in ",
             (directory->path / "residuals.csv").string());
    log.detail("Error: " + message);
    write_records(false);
    throw RunError(message);
  }

  template <int dim>
  void Results::write_cycle(const Flow<dim> &flow, const Analysis<dim> &analysis)
  {
    current.quantities          = analysis.quantities;
    current.seconds.postprocess = watch.lap();

    for (const Profile &profile : analysis.quantities.profiles)
      directory->write("profile-" + profile.name + ".csv", profile_csv(profile, dim));
    if constexpr (dim == 2)
      if (parameters.output.picture)
        directory->write("flow.svg", flow_picture(flow, analysis));
    if (parameters.output.fields)
      {
        field_files.push_back(write_fields(flow, analysis, cycles.size(), *directory));
        write_collection(field_files, *directory);
      }
    current.seconds.output += watch.lap();

    compute_rates();
    cycles.push_back(current);
    print_cycle(cycles, log);
    write_records(false);
    watch.lap();
  }

  void Results::compute_rates()
  {
    if (cycles.empty())
      return;
    const CycleRecord &last = cycles.back();
    const double       refinement =
      std::log(double(current.cells) / double(last.cells)) / parameters.dimension();
    for (const ErrorKind &kind : error_kinds)
      if (const auto error = current.quantities->errors.*kind.member)
        if (const double rate =
              std::log(*(last.quantities->errors.*kind.member) / *error) / refinement;
            std::isfinite(rate))
          current.rates.*kind.member = rate;
  }

  void Results::compare(
    const std::function<SaddlePointSystem(const Parameters &)> &make_system)
  {
    if (input.comparison.empty())
      return;

    std::vector<ComparisonRow> rows;
    for (const ComparisonCase &entry : input.comparison)
      rows.push_back(run_comparison_case(entry, make_system(entry.parameters)));

    print_comparison(rows, log);
    directory->write("comparison.csv", comparison_csv(rows));
    directory->write("comparison.svg", residual_plot(rows));
  }

  void Results::finish()
  {
    // A comparison is about the solvers, and its table should stay in view.
    if (input.comparison.empty())
      print_quantities(*cycles.back().quantities, parameters.dimension(), log);

    std::vector<std::string> highlights;
    if (parameters.output.fields)
      highlights.emplace_back("solution.pvd (for ParaView)");
    if (parameters.dimension() == 2 && parameters.output.picture)
      highlights.emplace_back("flow.svg");
    if (!input.comparison.empty())
      highlights.emplace_back("comparison.csv, comparison.svg");
    highlights.emplace_back("summary.json");

    log.print("\nResults are in " + directory->path.string() + ": " + join(highlights));
    write_records(true);
  }

  void Results::write_records(const bool is_complete)
  {
    directory->write("residuals.csv", residuals_csv(cycles));
    directory->write("log.txt", log.text());
    directory->write("summary.json",
                     summary_json(cycles, parameters.dimension(), is_complete));
  }

  template void Results::write_cycle(const Flow<2> &, const Analysis<2> &);
  template void Results::write_cycle(const Flow<3> &, const Analysis<3> &);
} // namespace Cavity
