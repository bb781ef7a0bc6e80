#include <cavity/base/errors.h>
#include <cavity/mac_problem.h>
#include <cavity/output/sweep_results.h>
#include <cavity/run.h>
#include <cavity/stokes_problem.h>

namespace Cavity
{
  namespace
  {
    /// The command, with the statements of its file and of its own.
    struct Request : CommandLine
    {
      /// The input with these further @p settings.
      Input input_with(const std::vector<std::string> &settings) const
      {
        std::vector<Statement> all = statements;
        for (const std::string &setting : settings)
          all.push_back(parse_override(setting));
        Input input;
        collectively([&] { input = interpret(file, all); });
        return input;
      }

      std::vector<Statement> statements;
    };

    /// Constructing a problem validates it, so --check needs no more than that.
    std::pair<std::vector<CycleRecord>, std::optional<Html::Figure>>
    check_or_run(const Request              &command,
                 const Input                &input,
                 Log                        &log,
                 std::optional<EarlierFlow> &earlier)
    {
      const auto run = [&](auto &&problem) {
        try
          {
            if (!command.check)
              problem.run();
            return std::pair(problem.finished_cycles(), problem.streamlines());
          }
        catch (const InputError &)
          {
            problem.withdraw();
            throw;
          }
      };
      if (input.parameters.discretization.scheme == Scheme::mac)
        return run(MacProblem(input, log));
      if (input.parameters.dimension() == 2)
        return run(StokesProblem<2>(input, log, earlier));
      return run(StokesProblem<3>(input, log, earlier));
    }

    /// The input with the first value of the @p sweep that it can be read with.
    Input read_common_input(const Request &command, const Sweep &sweep)
    {
      const auto with_value = [&](const std::size_t i) {
        return command.input_with(
          {"Constants=" + sweep.name + '=' + sweep.values[i].first});
      };
      for (std::size_t i = 0; i < sweep.values.size(); ++i)
        try
          {
            return with_value(i);
          }
        catch (const InputError &) // It may be the fault of this value alone.
          {
          }
      return with_value(0);
    }

    void require_use(const Parameters &parameters, const std::string &constant)
    {
      // It stands once in Sweep and once in Constants.
      std::ptrdiff_t count = 0;
      for (const auto &[entry, source] : parameters.sources)
        if (!source.is_default && entry != "Geometry/File" &&
            entry != "Output/Directory" && entry != "Output/Compare with")
          {
            const std::vector<std::string> names = names_in(source.text);
            count += std::count(names.begin(), names.end(), constant);
          }
      if (count <= 2)
        parameters.reject("Sweep", "no entry uses the constant " + quote(constant) +
                                     ", so all runs would be the same");
    }

    void run_sweep(const Request &command, const Sweep &sweep, Log &log)
    {
      const Input common = read_common_input(command, sweep);
      require_use(common.parameters, sweep.name);

      for (const std::string &setting : command.overrides)
        if (const std::vector<std::string> names = names_in(setting);
            canonical(setting).rfind("constants", 0) == 0 &&
            std::count(names.begin(), names.end(), sweep.name) != 0)
          log.note("the Sweep decides " + quote(sweep.name) +
                   ". For a single value, add --set Sweep=");

      SweepResults               results(common, log);
      std::optional<EarlierFlow> earlier;
      std::vector<std::string>   failed;
      for (const auto &[text, number] : sweep.values)
        {
          SweepRow row{number, folder_name(sweep.name, text, number)};
          Log      own_log(/*quiet=*/true);
          try
            {
              Input input = command.input_with(
                {"Constants=" + sweep.name + '=' + text, "Sweep=",
                 "Output/Directory=" +
                   (common.parameters.output.directory / row.folder).string()});
              input.title += ", " + row.folder;
              std::tie(row.cycles, row.streamlines) =
                check_or_run(command, input, own_log, earlier);
              row.compared = input.parameters.output.compared;
            }
          catch (const Error &error)
            {
              if (command.check)
                throw InputError("with " + row.folder + ", " + error.what());
              row.failure    = error.what();
              row.is_refused = error.exit_status == InputError::status;
              failed.push_back(row.folder);
            }
          row.log   = own_log.text();
          row.notes = own_log.notes();
          if (!command.check)
            results.add(row);
        }
      if (command.check)
        return;

      results.finish();
      if (!failed.empty())
        throw RunError("the sweep failed at " + boost::join(failed, ", ") +
                       ". The causes are in " +
                       (common.parameters.output.directory / "sweep.csv").string());
    }
  } // namespace

  void run_command(const CommandLine &command_line)
  {
    Request              command{command_line, {}};
    std::optional<Sweep> sweep;
    collectively([&] {
      command.statements = read_statements(command.file, command.overrides);
      sweep              = find_sweep(command.statements);
    });

    Log                        log(command.quiet);
    std::optional<EarlierFlow> none;
    if (sweep)
      run_sweep(command, *sweep, log);
    else
      check_or_run(command, command.input_with({}), log, none);
    if (command.check)
      log.print("\nThe input is valid.");
  }
} // namespace Cavity
