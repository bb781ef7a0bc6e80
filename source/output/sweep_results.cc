#include <cavity/base/errors.h>
#include <cavity/output/console.h>
#include <cavity/output/file_texts.h>
#include <cavity/output/sweep_results.h>

#include <limits>

namespace Cavity
{
  namespace
  {
    bool is_sweep_file(const std::string &name)
    {
      return name == "parameters.prm" || name == "log.txt" || name == "sweep.csv" ||
             name == "report.html";
    }

    /// The errors against an exact solution come first, since they are what is asked for.
    std::vector<NamedResult> results_of(const SweepRow &row, const unsigned int dimension)
    {
      std::vector<NamedResult> results;
      if (row.cycles.empty())
        return results;
      const Quantities &last = *row.cycles.back().quantities;
      for (const ErrorKind &kind : error_kinds)
        if (const std::optional<double> &error = last.errors.*kind.member)
          results.push_back({{*error}, kind.key, /*is_main=*/true});
      for (const NamedResult &result : named_results(last, dimension))
        results.push_back(result);
      return results;
    }
  } // namespace

  std::string
  folder_name(const std::string &constant, const std::string &text, const double value)
  {
    const bool is_plain = text.find_first_not_of("0123456789.eE+-") == std::string::npos;
    return constant + '=' + (is_plain ? text : full_precision(value));
  }

  SweepResults::SweepResults(const Input &input, Log &log)
    : input(input)
    , constant(input.sweep->name)
    , log(log)
  {
    OutputDirectory::require_free(input.settings.output.directory, is_sweep_file);
  }

  void SweepResults::add(SweepRow row)
  {
    results.push_back(results_of(row, input.settings.dimension()));
    rows.push_back(std::move(row));

    // Until one value has been accepted, the fault may be in the file, and then earlier
    // results must stay.
    if (!directory && rows.back().is_refused)
      return;

    for (std::size_t i = directory ? rows.size() - 1 : 0; i < rows.size(); ++i)
      {
        double seconds = 0;
        for (const CycleRecord &cycle : rows[i].cycles)
          seconds += cycle.seconds.setup + cycle.seconds.solve +
                     cycle.seconds.postprocess + cycle.seconds.output;
        log.print(concat(rows[i].folder, " (", i + 1, " of ", input.sweep->values.size(),
                         "): ",
                         rows[i].cycles.empty() ?
                           "failed" :
                           concat(with_commas(double(rows[i].cycles.back().unknowns)),
                                  " unknowns, ", fixed(seconds, 1), " s")));
        for (const std::string &note : rows[i].notes)
          log.note(concat("with ", rows[i].folder, ", ", note));
      }
    if (!directory)
      directory.emplace(input.settings.output.directory, is_sweep_file);
    write();
  }

  void SweepResults::finish()
  {
    if (!directory)
      throw InputError(rows[0].failure);
    Table table = main_table(4);
    for (const SweepRow &row : rows)
      if (row.cycles.empty())
        table.remarks.push_back(row.folder + " failed: " + row.failure);
    print_table(table, log);
    log.print(concat("\nResults are in ", directory->path.string(), ": ",
                     input.settings.output.report ? "report.html, " : "",
                     "sweep.csv, and a folder for each value"));
    write();
  }

  Row SweepResults::names(const bool only_main) const
  {
    Row all;
    for (const std::vector<NamedResult> &of_row : results)
      for (const NamedResult &result : of_row)
        if ((result.is_main || !only_main) &&
            std::find(all.begin(), all.end(), result.name) == all.end())
          all.push_back(result.name);
    return all;
  }

  Row SweepResults::main_names(const std::size_t most) const
  {
    // A result changes if no one number lies within all of its bars.
    const auto changes = [&](const std::string &name) {
      double low = -std::numeric_limits<double>::infinity(), high = -low;
      for (const std::vector<NamedResult> &of_row : results)
        if (const std::optional<Measured> result = find_result(of_row, name))
          {
            const double bar = result->error.value_or(1e-4 * std::abs(result->value));
            low              = std::max(low, result->value - bar);
            high             = std::min(high, result->value + bar);
          }
      return low > high;
    };
    Row columns = names(/*only_main=*/true);
    std::stable_partition(columns.begin(), columns.end(), changes);
    columns.resize(std::min(columns.size(), most));
    return columns;
  }

  Table SweepResults::main_table(const std::size_t most_columns) const
  {
    const Row columns = main_names(most_columns);

    Table table{"The main results", {{constant}}};
    for (const std::string &name : columns)
      table.rows[0].push_back(' ' + name);
    for (std::size_t i = 0; i < rows.size(); ++i)
      {
        Row &row =
          table.rows.emplace_back(Row{rows[i].folder.substr(constant.size() + 1)});
        if (rows[i].cycles.empty())
          row.emplace_back(" failed");
        else
          for (const std::string &name : columns)
            {
              const std::optional<Measured> result = find_result(results[i], name);
              row.push_back(result ? with_bar(*result) : " -");
            }
      }
    return table;
  }

  std::string SweepResults::csv() const
  {
    const Row        columns = names(/*only_main=*/false);
    std::vector<Row> lines{{constant, "status", "unknowns", "accuracy"}};
    for (const std::string &name : columns)
      lines[0].insert(lines[0].end(), {csv_field(name), csv_field(name + "_error")});
    lines[0].emplace_back("cause");

    for (std::size_t i = 0; i < rows.size(); ++i)
      {
        Row &line =
          lines.emplace_back(Row{full_precision(rows[i].value), "not converged", "", ""});
        if (!rows[i].cycles.empty())
          {
            const CycleRecord &last = rows[i].cycles.back();
            line = {line[0], "converged", std::to_string(last.unknowns),
                    last.quantities->accuracy ?
                      full_precision(last.quantities->accuracy->value) :
                      ""};
          }
        for (const std::string &name : columns)
          {
            const std::optional<Measured> result = find_result(results[i], name);
            line.insert(line.end(), {result ? full_precision(result->value) : "",
                                     csv_number(result ? result->error : std::nullopt)});
          }
        line.push_back(csv_field(rows[i].failure));
      }
    return table_csv(lines);
  }

  std::string SweepResults::report() const
  {
    // More curves than this in one plot could not be told apart.
    constexpr std::size_t most_flows = 16, most_plots = 12;

    std::vector<std::string> warnings, links;
    std::vector<ProfileSet>  flows;
    std::string              introduction, studies;
    Html::Gallery            pictures, plots;
    Table                    differences{"Compared with the given points", {}};
    for (const SweepRow &row : rows)
      {
        links.push_back(row.is_refused ? "" : row.folder + "/report.html");
        if (row.cycles.empty())
          {
            warnings.push_back(row.folder + " failed: " + row.failure);
            continue;
          }
        const Quantities &last = *row.cycles.back().quantities;
        if ((&row - rows.data()) % (rows.size() / most_flows + 1) == 0)
          {
            flows.push_back({row.folder, last.profiles, row.compared});
            if (row.streamlines)
              pictures.emplace_back(*row.streamlines).title += ", " + row.folder;
            if (row.cycles.size() > 1)
              {
                Table study = result_tables(row.cycles, input.settings)[0];
                study.title += ", " + row.folder;
                studies += Html::table(study);
              }
          }
        for (std::size_t i = 0; i < last.compared.size(); ++i)
          differences.remarks.push_back(row.folder + ": " +
                                        differences_table(row.compared[i],
                                                          last.compared[i],
                                                          input.settings.dimension())
                                          .remarks[0]);
        if (introduction.empty())
          introduction = row.log.substr(0, row.log.find("\nFirst solve"));
      }
    for (const std::string &note : log.notes())
      warnings.push_back("Note: " + note + '.');

    for (const std::string &name : main_names(most_plots))
      {
        Plot::Curve curve{name, {}, 0, /*has_line=*/true, /*has_dots=*/true};
        for (std::size_t i = 0; i < rows.size(); ++i)
          if (!rows[i].cycles.empty())
            curve.points.push_back(
              {{rows[i].value,
                find_result(results[i], name).value_or(Measured{std::nan("")}).value}});
        std::sort(curve.points.begin(), curve.points.end(),
                  [](const auto &a, const auto &b) { return a[0] < b[0]; });
        const double least = curve.points[0][0];
        Plot plot{{constant, least > 0 && curve.points.back()[0] > 50 * least}, {name}};
        plot.add(curve);
        plots.push_back({name + " against " + constant, plot.document()});
      }

    return Html::page(
      input.title + ": a sweep of " + constant,
      Html::warnings(warnings) +
        Html::section("The problem, at the first value",
                      Html::description(introduction)) +
        Html::section("The flows", Html::gallery(pictures)) +
        Html::section("Results",
                      Html::table(main_table(most_plots), links) + Html::gallery(plots)) +
        Html::section("Profiles",
                      profile_figures(flows, input.settings.dimension()) +
                        (differences.remarks.empty() ? "" : Html::table(differences))) +
        Html::section("Convergence", studies) +
        Html::section("The record",
                      Html::folded("Every parameter", input.effective_text)));
  }

  void SweepResults::write()
  {
    directory->write("parameters.prm", input.effective_text);
    directory->write("sweep.csv", csv());
    directory->write("log.txt", log.text());
    if (input.settings.output.report)
      directory->write("report.html", report());
    directory->discard_earlier_results();
  }
} // namespace Cavity
