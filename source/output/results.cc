#include <cavity/base/text.h>
#include <cavity/output/file_texts.h>
#include <cavity/output/results.h>
#include <cavity/output/vtu.h>

#include <deal.II/base/data_out_base.h>

#include <boost/algorithm/string.hpp>

#include <regex>

namespace Cavity
{
  namespace
  {
    /// What stands for a wall's @p name, which may hold anything, in that of its file.
    std::string stem_for_wall(const std::string &name)
    {
      std::string stem = name.substr(0, 100);
      std::replace_if(
        stem.begin(), stem.end(),
        [](const unsigned char c) {
          return c < ' ' ||
                 std::string_view("/\\:*?\"<>|").find(char(c)) != std::string::npos;
        },
        '_');
      return "wall-" + stem;
    }

    /// The names of all files that this run may write.
    OutputDirectory::Names names_of_results(const Input         &input,
                                            const BoundaryNames &boundaries)
    {
      const OutputSettings &output = input.settings.output;
      std::string           names  = "parameters.prm|log.txt|summary.json|residuals.csv";
      const unsigned int    n_frames = input.settings.is_unsteady() ?
                                         input.settings.output.frames :
                                         input.settings.refinement.cycles;
      for (unsigned int i = 0; output.fields && i < std::min(n_frames, 100U); ++i)
        names += "|solution.pvd|solution-" + dealii::Utilities::int_to_string(i, 2) +
                 "(.[0-9]+)?.p?vtu";
      if (output.fields && n_frames > 100)
        names += "|solution-[0-9]{3,4}(.[0-9]+)?.p?vtu";
      if (input.settings.is_unsteady())
        names += "|history.csv";
      if (output.picture && input.settings.dimension() == 2)
        names += "|flow.svg";
      const auto &profiles = input.settings.postprocess.profiles;
      if (!profiles)
        names += "|profile-(horizontal|vertical|depth).csv";
      for (std::size_t i = 0; profiles && i < profiles->size(); ++i)
        names += concat("|profile-", i + 1, ".csv");
      if (output.matrices)
        names += "|(M|E|f|solution).mtx";
      if (!input.comparison.empty())
        names += "|comparison.(csv|svg)";
      if (output.report)
        names += "|report.html";

      // A wall's file may have further underscores, to set it apart from another's.
      const auto trimmed = [](const std::string &stem) {
        return stem.substr(0, stem.find_last_not_of('_') + 1);
      };
      std::set<std::string> walls;
      for (const auto &[id, boundary] : boundaries)
        if (input.settings.dimension() == 2)
          walls.insert(trimmed(stem_for_wall(boundaries.label(id))));

      return [=, pattern = std::regex(boost::replace_all_copy(names, ".", "[.]"))](
               const std::string &name) {
        return std::regex_match(name, pattern) ||
               (boost::ends_with(name, ".csv") &&
                walls.count(trimmed(name.substr(0, name.size() - 4))) != 0);
      };
    }
  } // namespace

  Results::Results(const Input &input)
    : input(input)
  {
  }

  void Results::reserve_names(const BoundaryNames &boundaries)
  {
    names = names_of_results(input, boundaries);
    OutputDirectory::require_free(input.settings.output.directory, names);
  }

  void Results::write_records(const std::vector<CycleRecord> &cycles,
                              const Log                      &log,
                              const bool                      is_complete)
  {
    directory().write("residuals.csv", residuals_csv(cycles));
    directory().write("log.txt", log.text());
    if (input.settings.output.report)
      directory().write(
        "report.html",
        this_rank() == 0 ? run_report(input, cycles, report, log, is_complete) : "");
    directory().write(
      "summary.json",
      summary_json(cycles, log.notes(), input.settings.dimension(), is_complete));
  }

  template <int dim>
  void Results::write_flow(const Flow<dim>     &flow,
                           const Analysis<dim> &analysis,
                           const bool           may_be_last)
  {
    // Scripts count the columns, so those of the bars come only on request.
    const bool with_bars =
      input.settings.error_bars.when == ErrorBarSettings::When::always;
    for (const Profile &profile : analysis.quantities.profiles)
      directory().write("profile-" + profile.name + ".csv",
                        profile_csv(profile, dim, with_bars));
    // Two walls must not share a file where letter case does not count.
    std::set<std::string> taken;
    for (const WallCurve &wall : analysis.quantities.walls)
      if (!wall.is_inlet)
        {
          std::string stem = stem_for_wall(wall.name);
          while (!taken.insert(canonical(stem)).second)
            stem += '_';
          directory().write(stem + ".csv", wall_csv(wall));
        }

    if (input.settings.output.report && may_be_last)
      report.fields = field_figures(flow, analysis);
    if constexpr (dim == 2)
      if (input.settings.output.picture)
        directory().write("flow.svg", flow_picture(flow, analysis));

    // ParaView shows each cycle of a steady run as a time step.
    if (const unsigned int cycle = field_files.size();
        input.settings.output.fields && !input.settings.is_unsteady())
      write_frame(flow, analysis, cycle, cycle);
  }

  template <int dim>
  void Results::write_frame(const Flow<dim>     &flow,
                            const Analysis<dim> &analysis,
                            const unsigned int   index,
                            const double         time)
  {
    field_files.resize(index);
    field_files.emplace_back(time, write_fields(flow, analysis, index, directory()));
    directory().write("solution.pvd", [&](std::ostream &out) {
      dealii::DataOutBase::write_pvd_record(out, field_files);
    });
  }

  void Results::write_comparison(const std::vector<ComparisonRow> &rows)
  {
    directory().write("comparison.csv", comparison_csv(rows));
    const std::string plot = residual_plot(rows);
    directory().write("comparison.svg", plot);
    report.comparison =
      Html::table(comparison_table(rows)) + Html::gallery({{"Their residuals", plot}});
  }

  OutputDirectory &Results::directory()
  {
    if (!opened)
      {
        opened.emplace(input.settings.output.directory, names);
        opened->write("parameters.prm", input.effective_text);
      }
    return *opened;
  }

  template void Results::write_flow(const Flow<2> &, const Analysis<2> &, bool);
  template void Results::write_flow(const Flow<3> &, const Analysis<3> &, bool);
  template void
  Results::write_frame(const Flow<2> &, const Analysis<2> &, unsigned int, double);
  template void
  Results::write_frame(const Flow<3> &, const Analysis<3> &, unsigned int, double);
} // namespace Cavity
