#pragma once

#include <cavity/input/settings.h>
#include <cavity/input/statements.h>
#include <cavity/input/sweep.h>

// From a .prm file to the Settings of a run. The text becomes statements, those set the
// entries of a ParameterHandler, which fills Parameters, and resolve() makes Settings of
// them.

namespace Cavity
{

  /// One solver set-up at one viscosity.
  struct ComparisonCase
  {
    std::string name;
    Settings    settings;
  };

  /// All that the user asks of one run.
  struct Input
  {
    Settings settings;

    /// The solvers to compare after the run, on its last mesh.
    std::vector<ComparisonCase> comparison;

    /// A .prm file that repeats the run from any directory.
    std::string effective_text;

    /// The name of the file, for the heading of a report.
    std::string title;

    /// If the run is one of several.
    std::optional<Sweep> sweep;

    /// The entries that are set twice or to no effect, as sentences for Log::note().
    std::vector<std::string> notes;
  };

  /// The statements of a @p file, and then one for each `--set` of the @p overrides.
  std::vector<Statement> read_statements(const std::filesystem::path    &file,
                                         const std::vector<std::string> &overrides);

  /// Read the @p statements of a @p file, and check all that needs no mesh. @throws
  /// InputError
  Input interpret(const std::filesystem::path &file, std::vector<Statement> statements);

  /// Do both.
  inline Input read_input(const std::filesystem::path    &file,
                          const std::vector<std::string> &overrides)
  {
    return interpret(file, read_statements(file, overrides));
  }

  /// The Sweep among the @p statements, if there is one. Its constant may have no value
  /// yet, so the other entries are not read.
  std::optional<Sweep> find_sweep(const std::vector<Statement> &statements);

  /// Every entry with its default and its meaning, as a .prm file.
  std::string describe_parameters();
} // namespace Cavity
