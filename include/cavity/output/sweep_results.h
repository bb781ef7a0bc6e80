#pragma once

#include <cavity/output/directory.h>
#include <cavity/output/report.h>

namespace Cavity
{
  /// What the run for one value of a sweep came to.
  struct SweepRow
  {
    double      value;
    std::string folder;

    /// Empty if it failed.
    std::vector<CycleRecord> cycles   = {};
    std::vector<GivenPoints> compared = {};

    /// The first figure of its report.
    std::optional<Html::Figure> streamlines = {};

    /// Why it failed, and whether its input was refused.
    std::string failure    = {};
    bool        is_refused = false;

    std::string              log   = {};
    std::vector<std::string> notes = {};
  };

  /// As in "Re=100". A formula, as the @p text may be, is named by its @p value.
  std::string
  folder_name(const std::string &constant, const std::string &text, double value);

  /// The table, the page and the log of a sweep. All ranks call each function.
  class SweepResults
  {
  public:
    /// @throws InputError if a file of the user's is in the way.
    SweepResults(const Input &input, Log &log);

    /// The files are brought up to date, so that a sweep which is killed keeps its rows.
    void add(SweepRow row);

    /// Print the table. @throws InputError if the input was refused for every value.
    void finish();

  private:
    /// The results of each row, and the names of all or of the main ones.
    std::vector<std::vector<NamedResult>> results;
    Row                                   names(bool only_main) const;

    /// At @p most so many of the main ones, first those that the sweep changes.
    Row main_names(std::size_t most) const;

    Table       main_table(std::size_t most_columns) const;
    std::string csv() const;
    std::string report() const;
    void        write();

    const Input                   &input;
    const std::string             &constant;
    Log                           &log;
    std::vector<SweepRow>          rows;
    std::optional<OutputDirectory> directory;
  };
} // namespace Cavity
