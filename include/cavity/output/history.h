#pragma once

#include <cavity/output/html.h>

#include <deque>

namespace Cavity
{
  /// The results after each time step. The file has all steps, and the memory only a
  /// bounded number of them.
  class History
  {
  public:
    /// Add a step, and return its line of history.csv. The first has the heading above
    /// it. A change within the `error` of a result is taken for noise.
    std::string add(double time, const std::vector<NamedResult> &results);

    std::vector<Oscillation> oscillations() const;

    /// A plot for each result that changes.
    Html::Gallery figures() const;

  private:
    /// Each row has the time, and then a value for each name.
    using Rows = std::deque<std::vector<double>>;
    static std::vector<std::array<double, 2>> series(const Rows &rows, std::size_t name);

    Row                 names;
    std::vector<double> noise;

    /// The last steps, and every `stride`th since the start.
    Rows          recent, overview;
    std::uint64_t count = 0, stride = 1;
  };
} // namespace Cavity
