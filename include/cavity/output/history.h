#pragma once

#include <cavity/output/html.h>
#include <cavity/postprocess/oscillation.h>

#include <deque>

namespace Cavity
{
  /// The results after each time step, for history.csv, the plots and the search for
  /// periods. The file has all steps, but the memory must not grow with their number. So
  /// only two lists of bounded length are kept:
  ///
  ///  - `recent` has the last steps, all of them, and so resolves a short period.
  ///  - `overview` has every `stride`th step since the start. When it is full, every
  ///    other row is dropped and the stride doubles. So it always spans the whole run.
  class History
  {
  public:
    /// Add a step, and return its line of history.csv. The first has the heading above
    /// it. A change within the `error` of a result is taken for noise.
    std::string add(double time, const Results &results);

    /// The results that have become periodic.
    std::vector<Oscillation> oscillations() const;

    /// A plot for each result that changes.
    Html::Gallery figures() const;

  private:
    /// Each row has the time, and then a value for each column.
    using Rows = std::deque<std::vector<double>>;

    /// The time and the value of one @p column in each of the @p rows.
    static std::vector<std::array<double, 2>> series(const Rows &rows,
                                                     std::size_t column);

    /// A result in the history. Its `noise` is the mean over time of its `error`. A
    /// variation below that gets no plot, and is no oscillation.
    struct Column
    {
      std::string  name;
      Result::Kind kind;
      double       noise = 0;
    };

    std::vector<Column> columns;

    /// The last steps, and every `stride`th since the start.
    Rows          recent, overview;
    std::uint64_t count = 0, stride = 1;
  };
} // namespace Cavity
