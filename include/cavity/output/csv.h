#pragma once

#include <cavity/output/cycle_record.h>
#include <cavity/solver/comparison.h>

// The texts of the CSV files. Each has a heading, and its numbers have full precision.

namespace Cavity
{
  /// One field of a line: a @p text, quoted if need be, or a @p number, which is left
  /// empty if it is absent.
  std::string csv_field(std::string text);
  std::string csv_number(const std::optional<double> &number);

  /// A whole table, from @p rows of such fields.
  std::string table_csv(const std::vector<Row> &rows);

  /// The flow along a line, and the stresses along a wall.
  std::string profile_csv(const Profile &profile, unsigned int dimension, bool with_bars);
  std::string wall_csv(const WallCurve &wall);

  /// The residual of every iteration, and one row for each case of a comparison.
  std::string residuals_csv(const std::vector<CycleRecord> &cycles);
  std::string comparison_csv(const std::vector<ComparisonRow> &rows);
} // namespace Cavity
