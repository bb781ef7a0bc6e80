#include <cavity/output/file_texts.h>
#include <cavity/output/history.h>
#include <cavity/postprocess/oscillation.h>

namespace Cavity
{
  std::string History::add(const double time, const std::vector<NamedResult> &results)
  {
    Row                  heading{"time"}, line{csv_number(time)};
    std::vector<double> &row = recent.emplace_back(1, time);
    noise.resize(results.size());
    for (const NamedResult &result : results)
      {
        // This is the mean over time, since a sudden start has huge forces for an
        // instant.
        double &level = noise[row.size() - 1];
        level += (result.error.value_or(0) - level) *
                 (recent.size() > 1 ? 1 - recent[recent.size() - 2][0] / time : 1);

        if (count == 0)
          heading.push_back(csv_field(names.emplace_back(result.name)));
        line.push_back(csv_number(row.emplace_back(result.value)));
      }
    if (count++ % stride == 0)
      overview.push_back(row);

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
                                                     const std::size_t name)
  {
    std::vector<std::array<double, 2>> points;
    for (const std::vector<double> &row : rows)
      points.push_back({{row[0], row[name + 1]}});
    return points;
  }

  std::vector<Oscillation> History::oscillations() const
  {
    std::vector<Oscillation> all;
    for (std::size_t i = 0; i < names.size(); ++i)
      for (const Rows *const rows : {&recent, &overview})
        if (const auto found = find_oscillation(series(*rows, i));
            found && found->amplitude() > noise[i])
          {
            all.emplace_back(*found).name = names[i];
            break;
          }
    return all;
  }

  Html::Gallery History::figures() const
  {
    constexpr unsigned int most_figures = 24;
    Html::Gallery          plots;
    for (std::size_t i = 0; i < names.size() && plots.size() < most_figures; ++i)
      {
        Plot plot{{"t"}, {names[i]}};
        plot.add({"", series(overview, i)});
        plot.leave_out_peaks();
        if (!boost::contains(names[i], "_torque_") &&
            plot.y.high - plot.y.low > noise[i] + 1e-9 * std::abs(plot.y.high))
          plots.push_back({names[i] + " in time", plot.document()});
      }
    return plots;
  }
} // namespace Cavity
