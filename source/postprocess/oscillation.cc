#include <cavity/postprocess/oscillation.h>

// Finds the period of a result in time, such as the lift on a cylinder that sheds
// vortices. A Fourier transform would need even steps and many periods. This needs three
// periods, with steps of any length.
//
// A threshold, `level`, is put halfway between the extremes of the last quarter of the
// series, which leaves out the start of the flow. The times at which the series rises
// through it are interpolated linearly. A period is the time from one such crossing to
// the next, or to the second, third or fourth next if it has several peaks. The first of
// these choices for which the last three periods agree is the answer.

namespace Cavity
{
  namespace
  {
    using Series = std::vector<std::array<double, 2>>;

    /// Where a series rises through some level: the time, and the sample after it.
    struct Crossing
    {
      double      time;
      std::size_t next;
    };

    /// The top or the bottom of the parabola through sample @p i and its neighbours. The
    /// steps seldom hit an extreme, and this finds it to a higher order.
    double extreme_near(const Series &series, const std::size_t i, const double level)
    {
      // From divided differences, the parabola is value + slope s + bend s^2 at the time
      // t + s. Its extreme is value - slope^2 / (4 bend).
      const auto &[t, value] = series[i];
      const double before = t - series[i - 1][0], after = series[i + 1][0] - t;
      const double rise = (value - series[i - 1][1]) / before,
                   fall = (series[i + 1][1] - value) / after;
      const double bend = (fall - rise) / (before + after), slope = rise + bend * before;

      // The sample must be an extreme among its neighbours. At a kink or a jump, a
      // parabola would overshoot, so its bend over the two steps must also be less than
      // the sample's distance from the level.
      const bool is_smooth =
        rise * fall < 0 &&
        std::abs(bend) * std::pow(before + after, 2) < std::abs(value - level);
      return is_smooth ? value - slope * slope / (4 * bend) : value;
    }

    /// The period from the @p first crossing of a @p level to the @p last. Its mean is by
    /// the trapezoidal rule.
    Oscillation between(const Series   &series,
                        const Crossing &first,
                        const Crossing &last,
                        const double    level)
    {
      Oscillation           result{"", last.time - first.time, level, level, level};
      std::array<double, 2> before{{first.time, level}};
      for (std::size_t i = first.next; i <= last.next; ++i)
        {
          const std::array<double, 2> sample =
            i < last.next ? series[i] : std::array{last.time, level};
          result.mean += ((before[1] + sample[1]) / 2 - level) * (sample[0] - before[0]) /
                         result.period;
          const double value = i < last.next ? extreme_near(series, i, level) : level;
          result.least       = std::min(result.least, value);
          result.largest     = std::max(result.largest, value);
          before             = sample;
        }
      return result;
    }
  } // namespace

  // The crossings are listed backwards in time, so the first is the latest.
  std::optional<Oscillation> find_oscillation(const Series &series)
  {
    // A shorter series cannot hold three periods, and a period with fewer samples is not
    // resolved. A range below `least_range` of the value is taken for noise. The last
    // three periods must agree to the fraction `agreement` in their lengths, and to that
    // of the amplitude in their extremes. A smaller one would wait longer for the
    // transient to die.
    constexpr std::size_t least_samples = 16, least_per_period = 6;
    constexpr double      least_range = 1e-5, agreement = 0.01;

    const auto [low, high] =
      std::minmax_element(series.begin() + long(3 * series.size() / 4), series.end(),
                          [](const auto &a, const auto &b) { return a[1] < b[1]; });
    if (series.size() < least_samples ||
        !((*high)[1] - (*low)[1] > least_range * std::abs((*high)[1])))
      return {};

    const double          level = ((*low)[1] + (*high)[1]) / 2;
    std::vector<Crossing> crossings;
    for (std::size_t i = series.size() - 1; i > 0; --i)
      {
        const auto &[t0, before] = series[i - 1];
        const auto &[t1, after]  = series[i];
        if (before < level && after >= level)
          crossings.push_back({t0 + (t1 - t0) * (level - before) / (after - before), i});
      }

    // A period may have several peaks, as the drag has when vortices leave both sides.
    // Allowing more would give an irregular series more chances to agree by accident.
    constexpr std::size_t most_peaks = 4;
    for (std::size_t n = 1; n <= most_peaks && 3 * n < crossings.size(); ++n)
      {
        const Oscillation last   = between(series, crossings[n], crossings[0], level);
        const auto        agrees = [&](const std::size_t k) {
          const Oscillation other =
            between(series, crossings[(k + 1) * n], crossings[k * n], level);
          return std::abs(other.period - last.period) < agreement * last.period &&
                 std::max(std::abs(other.least - last.least),
                                 std::abs(other.largest - last.largest)) <
                   agreement * last.amplitude();
        };

        // If the series has run on for more than a period since its last crossing, with
        // 5% to spare, then the oscillation has stopped.
        constexpr double longest_wait = 1.05;
        const bool       goes_on =
          series.back()[0] - crossings[0].time < longest_wait * last.period;
        const bool is_resolved =
          crossings[0].next - crossings[n].next >= least_per_period;
        if (goes_on && is_resolved && agrees(1) && agrees(2))
          return last;
      }
    return {};
  }
} // namespace Cavity
