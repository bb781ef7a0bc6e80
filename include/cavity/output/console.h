#pragma once

#include <cavity/base/log.h>
#include <cavity/output/tables.h>

// What the console and log.txt show.

namespace Cavity
{
  /// Each of the @p rows has a label and a text, as those that describe the problem do.
  void print_labelled(const std::vector<Row> &rows, Log &log);

  /// One row for the last of @p cycles, under a heading if it is the first. It has the
  /// size of the mesh, the work of the solver, and any errors against an exact solution
  /// with their rates.
  void print_cycle(const std::vector<CycleRecord> &cycles,
                   const OutputSettings           &settings,
                   Log                            &log);

  /// An empty line, the rows of a @p table in columns as wide as they need, and then its
  /// remarks.
  void print_table(const Table &table, Log &log);

  /// The table of the solvers. Why one has failed goes to the file alone.
  void print_comparison(const std::vector<ComparisonRow> &rows, Log &log);

  /// Where the results are, and which to open first.
  void print_location(const OutputSettings &output, bool has_comparison, Log &log);
} // namespace Cavity
