#pragma once

#include <cavity/input/input.h>
#include <cavity/output/cycle_record.h>
#include <cavity/solver/comparison.h>

// The results as tables of text, which the console and the report share.

namespace Cavity
{
  using Row = std::vector<std::string>;

  /// The first row has the headings, and the remarks are whole sentences.
  struct Table
  {
    std::string      title;
    std::vector<Row> rows;
    Row              remarks = {};
  };

  /// The digits of a @p result that its bar supports, and the bar. Without one, it has
  /// so many @p decimals. There is room for a sign, so that a column's digits line up.
  std::string with_bar(const Measured &result, int decimals = 6);

  /// The main results on each mesh, and all of those on the last.
  std::vector<Table> result_tables(const std::vector<CycleRecord> &cycles,
                                   const Settings                 &settings);

  /// Each of the @p given values beside ours, which are those at the points in the
  /// domain.
  Table differences_table(const GivenPoints &given,
                          const Profile     &ours,
                          unsigned int       dimension);

  Table comparison_table(const std::vector<ComparisonRow> &rows);

  /// One number of a flow, under the name that it has as a column.
  struct NamedResult : Measured
  {
    std::string name;

    /// Whether it is one of the few that tell most about this kind of flow.
    bool is_main = false;
  };

  /// All single numbers among the @p quantities.
  std::vector<NamedResult> named_results(const Quantities &quantities,
                                         unsigned int      dimension);

  /// The result of that @p name, if it is among the @p results.
  std::optional<Measured> find_result(const std::vector<NamedResult> &results,
                                      const std::string              &name);
} // namespace Cavity
