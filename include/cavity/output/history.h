#pragma once

#include <cavity/output/html.h>
#include <cavity/postprocess/oscillation.h>

#include <deque>

namespace Cavity
{
  /// The results after each time step. The file has all steps, and the memory only a
  /// bounded number of them: the last ones, and an even selection of the whole run.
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
    static std::vector<std::array<double, 2>> series(const Rows &rows,
                                                     std::size_t column);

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
