#include <cavity/mesh/boundary_faces.h>
#include <cavity/mesh/cell_geometry.h>
#include <cavity/model/signals.h>

#include <deal.II/base/quadrature_lib.h>

#include <regex>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// The run is sampled at so many even intervals. The number is empirical: more would
    /// find shorter pulses, and delay the start of the run.
    constexpr unsigned int n_intervals = 20000;

    /// Times for further samples: both ends of the run, and just before and after each
    /// number or constant in the text of the @p formula. A pulse that is too short for
    /// the even samples, such as `if(abs(t - 2) < 1e-6, 1, 0)`, names its beginning or
    /// its middle.
    std::set<double> named_times(const Expression &formula, const ModelSettings &settings)
    {
      const double end = settings.end_time, instant = Signals::shortest_fraction * end;
      std::set<double> times{instant, end};

      // The two samples lie a few of the shortest steps from a named time, which must be
      // well inside the run.
      const double offset = 10 * instant, margin = 100 * instant;

      static const std::regex word("[a-zA-Z_]\\w*|[0-9.]+([eE][-+]?[0-9]+)?");
      const std::string      &text      = formula.text();
      const auto             &constants = settings.constants;
      for (std::sregex_iterator next(text.begin(), text.end(), word), last; next != last;
           ++next)
        {
          const double named = constants.count(next->str()) != 0 ?
                                 constants.at(next->str()) :
                                 std::strtod(next->str().c_str(), nullptr);
          if (named > margin && named < end - margin)
            times.insert({named - offset, named + offset});
        }
      return times;
    }

    /**
     * Choose the few among the @p points over which a @p formula is summed.
     *
     * The formula may change in only a small region, such as a jet. So we rank the points
     * by how much it changes there between a few times. Each point gets other times,
     * shifted by an irrational fraction of their spacing, so that together they cover the
     * run.
     */
    std::vector<Coordinates> sample_points(const Expression               &formula,
                                           const ModelSettings            &settings,
                                           const std::vector<Coordinates> &points)
    {
      if (!formula.depends_on_position())
        return {points[0]};

      // The times for each point, and the most points to keep. Both are empirical, and
      // trade the chance to miss a pulse against the time before the run.
      constexpr unsigned int                      n_tries = 24, n_kept = 48;
      const std::set<double>                      named = named_times(formula, settings);
      std::vector<std::pair<double, Coordinates>> changes;
      for (std::size_t i = 0; i < points.size(); ++i)
        {
          std::vector<double> values(named.begin(), named.end());
          for (unsigned int k = 1; k <= n_tries; ++k)
            values.push_back(settings.end_time *
                             (k - std::fmod(numbers::SQRT2 * double(i), 1.)) / n_tries);
          for (double &value : values)
            value = formula(points[i], value);
          const auto [low, high] = std::minmax_element(values.begin(), values.end());
          changes.emplace_back(*low - *high, points[i]);
        }

      // The largest changes come first. With the fourth power, half of the kept points
      // are from the first sixteenth, and the others stand for the rest.
      std::sort(changes.begin(), changes.end());
      std::vector<Coordinates> kept;
      for (unsigned int k = 0; k < n_kept; ++k)
        kept.push_back(
          changes[std::size_t(std::pow(double(k) / n_kept, 4) * double(changes.size()))]
            .second);
      kept.erase(std::unique(kept.begin(), kept.end()), kept.end());
      return kept;
    }
  } // namespace

  std::vector<double> lagrange_weights(const std::vector<double> &times, const double t)
  {
    std::vector<double> weights(times.size(), 1);
    for (std::size_t i = 0; i < times.size(); ++i)
      for (std::size_t j = 0; j < times.size(); ++j)
        if (j != i)
          weights[i] *= (t - times[j]) / (times[i] - times[j]);
    return weights;
  }

  template <int dim>
  Signals::Signals(const Domain<dim> &domain, const FlowModel &model)
    : settings(model.settings)
  {
    // The candidates for sample_points() are a grid of about so many points in the
    // domain, and a grid of the same spacing on the boundary. The number is empirical.
    constexpr double          n_candidates = 3e4;
    const Triangulation<dim> &mesh         = domain.sampling_mesh();
    const double              per_cell     = n_candidates / mesh.n_active_cells();
    const QIterated<1>        rule(QMidpoint<1>(),
                                   unsigned(std::ceil(std::pow(per_cell, 1. / dim))));

    std::map<types::boundary_id, std::vector<Coordinates>> on_boundary;
    for_each_boundary_face(mesh, domain.mapping(), Quadrature<dim - 1>(rule),
                           [&](const auto &face, const auto &wall) {
                             for (const Point<dim> &point : wall.get_quadrature_points())
                               on_boundary[face->boundary_id()].push_back(
                                 to_coordinates(point));
                           });
    for (const auto &[id, boundary] : model.boundaries)
      for (const Expression &formula : boundary.formulas())
        add(formula, on_boundary[id]);

    std::vector<Coordinates> inside;
    if (!is_constant(model.body_force))
      domain.sample(Quadrature<dim>(rule),
                    [&](const Coordinates &point) { inside.push_back(point); });
    for (const Expression &component : model.body_force)
      add(component, inside);
  }

  void Signals::add(const Expression &formula, const std::vector<Coordinates> &points)
  {
    if (!formula.depends_on_time())
      return;

    Signal &signal =
      signals.emplace_back(Signal{formula, sample_points(formula, settings, points)});
    for (const double t : named_times(formula, settings))
      signal.samples[t] = value(signal, t);
    std::vector<double> even;
    for (unsigned int i = 1; i < n_intervals; ++i)
      {
        const double t    = settings.end_time * i / n_intervals;
        signal.samples[t] = even.emplace_back(value(signal, t));
      }

    // Changes are divided by the range. For a signal that is all but constant, that must
    // not magnify rounding errors or divide by zero.
    constexpr double least_relative_range = 1e-6, least_range = 1e-300;
    const auto [low, high] = std::minmax_element(
      signal.samples.begin(), signal.samples.end(),
      [](const auto &a, const auto &b) { return a.second < b.second; });
    signal.range = std::max({high->second - low->second,
                             least_relative_range * std::abs(high->second), least_range});
    find_jumps(signal);
    find_kinks(signal, even);

    // Scaled to [0, 1], the signal's integral is about the time that it spends near its
    // maximum. The rest of the run counts for the minimum, since a pulse may also point
    // down.
    double time_at_top = 0, last = 0;
    for (const auto &[t, sample] : signal.samples)
      time_at_top += (t - std::exchange(last, t)) * (sample - low->second) / signal.range;
    peaks[high->first] = time_at_top;
    peaks[low->first]  = last - time_at_top;
  }

  // The weights are uneven, so that the two halves of a symmetric formula do not cancel.
  double Signals::value(const Signal &signal, const double t)
  {
    double sum = 0;
    for (std::size_t i = 0; i < signal.points.size(); ++i)
      sum += (1 + std::fmod(numbers::SQRT2 * double(i * i), 1.)) *
             signal.formula(signal.points[i], t);
    return sum;
  }

  // Bisect each interval between two samples, and keep the half with the larger change. A
  // smooth change soon shrinks. A jump keeps its height until the two ends are
  // neighbouring floating-point numbers.
  void Signals::find_jumps(const Signal &signal)
  {
    // The fraction of its height that a jump must keep is a little above the half that a
    // straight line keeps. Jumps below an empirical fraction of the range are ignored.
    constexpr double kept_fraction = 0.6, least_jump = 1e-3;

    for (auto after = std::next(signal.samples.begin()); after != signal.samples.end();
         ++after)
      {
        std::pair<double, double> left = *std::prev(after), right = *after;
        const double              least =
          std::max(kept_fraction * std::abs(right.second - left.second),
                   least_jump * signal.range);
        while (std::abs(right.second - left.second) > least)
          {
            const double t = (left.first + right.first) / 2;
            if (t == left.first || t == right.first)
              {
                breaks.insert(left.first);
                break;
              }
            const double middle = value(signal, t);
            const bool   is_in_first_half =
              std::abs(middle - left.second) > std::abs(middle - right.second);
            (is_in_first_half ? right : left) = {t, middle};
          }
      }
  }

  // The second difference `|f(t - h) - 2 f(t) + f(t + h)|` falls like h^2 where f is
  // smooth. Where the slope jumps by s, it is between s h / 2 and s h at the nearest t.
  // So we halve h again and again, and move t to where the difference is largest. If that
  // keeps falling only like h, t converges to a kink.
  void Signals::find_kinks(const Signal &signal, const std::vector<double> &even)
  {
    // A sample is a candidate if its difference is above rounding, and several times that
    // of a sample nearby. Both thresholds are empirical. The difference over h must then
    // keep a fraction of its first value that is a little below the half that a kink
    // ensures.
    constexpr double rounding = 1e-8, prominence = 3, kept_fraction = 0.4;

    // A kink is located to ten digits. It is dropped if a known break is about as close.
    const double end = settings.end_time, precision = 1e-10 * end;
    const auto   difference_at = [&](const std::size_t i) {
      return std::abs(even[i - 1] - 2 * even[i] + even[i + 1]);
    };
    for (std::size_t i = 3; i + 3 < even.size(); ++i)
      {
        if (difference_at(i) <
            rounding * signal.range +
              prominence * std::min(difference_at(i - 2), difference_at(i + 2)))
          continue;
        double       spacing = end / n_intervals, middle = spacing * double(i + 1);
        const double least = kept_fraction * difference_at(i) / spacing;
        for (double difference = difference_at(i);
             difference > least * spacing && spacing > precision;)
          {
            spacing /= 2;
            std::pair<double, double> best;
            for (const double t : {middle - spacing, middle, middle + spacing})
              best = std::max(
                best, {std::abs(value(signal, t - spacing) - 2 * value(signal, t) +
                                value(signal, t + spacing)),
                       t});
            std::tie(difference, middle) = best;
          }
        if (spacing <= precision && breaks.lower_bound(middle - 10 * precision) ==
                                      breaks.upper_bound(middle + 10 * precision))
          breaks.insert(middle);
      }
  }

  double Signals::deviation(const std::vector<double> &times) const
  {
    double largest = 0;
    for (const Signal &signal : signals)
      {
        std::vector<double> values(times.size());
        std::transform(times.begin(), times.end(), values.begin(),
                       [&](const double t) { return value(signal, t); });
        for (auto sample = signal.samples.upper_bound(times[1]);
             sample != signal.samples.upper_bound(times[0]); ++sample)
          {
            const std::vector<double> weights = lagrange_weights(times, sample->first);
            const double              guess =
              std::inner_product(values.begin(), values.end(), weights.begin(), 0.);
            largest = std::max(largest, std::abs(guess - sample->second) / signal.range);
          }
      }
    return largest;
  }

  template Signals::Signals(const Domain<2> &, const FlowModel &);
  template Signals::Signals(const Domain<3> &, const FlowModel &);
} // namespace Cavity
