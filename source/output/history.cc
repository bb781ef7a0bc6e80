#include <cavity/output/csv.h>
#include <cavity/output/history.h>
#include <cavity/output/plot.h>

namespace Cavity
{
  std::string History::add(const double time, const Results &results)
  {
    // The noise is a mean over time and not a maximum, since a sudden start has huge
    // forces for an instant. In that running mean, this step has the weight of its length
    // over the time so far.
    const double weight = recent.empty() ? 1 : 1 - recent.back()[0] / time;

    Row                  heading{"time"}, line{csv_number(time)};
    std::vector<double> &row = recent.emplace_back(1, time);
    for (const Result &result : results.numbers)
      {
        if (result.column.empty())
          continue;
        if (count == 0)
          {
            columns.push_back({result.column, result.kind});
            heading.push_back(csv_field(result.column));
          }
        double &noise = columns.at(row.size() - 1).noise;
        noise += (result.error.value_or(0) - noise) * weight;
        line.push_back(csv_number(row.emplace_back(result.value)));
      }
    if (count++ % stride == 0)
      overview.push_back(row);

    // A thinned overview keeps half of these rows, which is still several for each pixel
    // of a plot's width.
    constexpr std::size_t most_rows = 4096;
    if (recent.size() > most_rows)
      recent.pop_front();
    if (overview.size() == most_rows)
      {
        for (std::size_t i = 1; i < most_rows / 2; ++i)
          overview[i] = overview[2 * i];
        overview.resize(most_rows / 2);
        stride *= 2;
      }
    return count == 1 ? table_csv({heading, line}) : table_csv({line});
  }

  std::vector<std::array<double, 2>> History::series(const Rows       &rows,
                                                     const std::size_t column)
  {
    std::vector<std::array<double, 2>> points;
    for (const std::vector<double> &row : rows)
      points.push_back({{row[0], row[column + 1]}});
    return points;
  }

  // The last steps resolve a short period, and the overview spans a long one.
  std::vector<Oscillation> History::oscillations() const
  {
    std::vector<Oscillation> all;
    for (std::size_t i = 0; i < columns.size(); ++i)
      for (const Rows *const rows : {&recent, &overview})
        if (const auto found = find_oscillation(series(*rows, i));
            found && found->amplitude() > columns[i].noise)
          {
            all.emplace_back(*found).name = columns[i].name;
            break;
          }
    return all;
  }

  // A torque about the origin mostly repeats the shape of its force, so it gets no plot.
  // Nor does a result that varies only by its noise or by rounding. The limit on the
  // number of plots keeps the report small.
  Html::Gallery History::figures() const
  {
    constexpr unsigned int most_figures = 24;
    constexpr double       rounding     = 1e-9;
    Html::Gallery          plots;
    for (std::size_t i = 0; i < columns.size() && plots.size() < most_figures; ++i)
      {
        Plot plot{{"t"}, {columns[i].name}};
        plot.add({"", series(overview, i)});
        plot.leave_out_peaks();
        if (columns[i].kind != Result::Kind::torque &&
            plot.y.high - plot.y.low >
              columns[i].noise + rounding * std::abs(plot.y.high))
          plots.push_back({columns[i].name + " in time", plot.document()});
      }
    return plots;
  }
} // namespace Cavity
