#include <cavity/output/file_texts.h>
#include <cavity/output/results.h>
#include <cavity/output/vtu.h>

#include <deal.II/base/data_out_base.h>

namespace Cavity
{
  void Results::write_records(const std::vector<CycleRecord> &cycles,
                              const Log                      &log,
                              const bool                      is_complete)
  {
    directory().write("residuals.csv", residuals_csv(cycles));
    directory().write("log.txt", log.text());
    directory().write(
      "summary.json",
      summary_json(cycles, log.notes(), input.parameters.dimension(), is_complete));
  }

  template <int dim>
  void Results::write_flow(const Flow<dim> &flow, const Analysis<dim> &analysis)
  {
    for (const Profile &profile : analysis.quantities.profiles)
      directory().write("profile-" + profile.name + ".csv", profile_csv(profile, dim));
    if constexpr (dim == 2)
      if (input.parameters.output.picture)
        directory().write("flow.svg", flow_picture(flow, analysis));
    if (input.parameters.output.fields)
      {
        // In solution.pvd, ParaView shows each cycle as a time step.
        const unsigned int cycle = field_files.size();
        field_files.emplace_back(cycle, write_fields(flow, analysis, cycle, directory()));
        directory().write("solution.pvd", [&](std::ostream &out) {
          dealii::DataOutBase::write_pvd_record(out, field_files);
        });
      }
  }

  void Results::write_comparison(const std::vector<ComparisonRow> &rows)
  {
    directory().write("comparison.csv", comparison_csv(rows));
    directory().write("comparison.svg", residual_plot(rows));
  }

  OutputDirectory &Results::directory()
  {
    if (!opened)
      {
        opened.emplace(input.parameters.output.directory);
        opened->write("parameters.prm", input.effective_text);
      }
    return *opened;
  }

  template void Results::write_flow(const Flow<2> &, const Analysis<2> &);
  template void Results::write_flow(const Flow<3> &, const Analysis<3> &);
} // namespace Cavity
