#pragma once

#include <cavity/input/settings/output.h>
#include <cavity/output/cycle_record.h>
#include <cavity/solver/comparison.h>

// The results as tables of text, for both the console and the report.

namespace Cavity
{
  /// The digits of a @p result that its bar supports, and the bar. Without one, it has
  /// so many @p decimals. There is room for a sign, so that a column's digits line up.
  std::string with_bar(const Measured &result, int decimals = 6);

  /// The first few main results on each mesh. Under uniform refinement, three meshes in a
  /// row also show the order of convergence, which is added @p with_orders.
  Table mesh_table(const std::vector<CycleRecord> &cycles, bool with_orders);

  /// That table if there are several @p cycles, and then all results of the last.
  std::vector<Table> result_tables(const std::vector<CycleRecord> &cycles,
                                   const OutputSettings           &settings);

  /// Each of the given values beside ours. Its one remark names the largest difference.
  Table differences_table(const ComparedPoints &compared, unsigned int dimension);

  /// The iterations and the times of the solvers of a comparison.
  Table comparison_table(const std::vector<ComparisonRow> &rows);

  /// The row on the Reynolds number for the description of the problem, if there is one.
  std::vector<Row> reynolds_rows(const SolveReport &solve);
} // namespace Cavity
