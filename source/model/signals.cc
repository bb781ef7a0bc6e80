#include <cavity/mesh/boundary_faces.h>
#include <cavity/model/signals.h>

#include <deal.II/base/quadrature_lib.h>

#include <regex>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// Even times, and those that the @p formula names. A pulse that is too short for the
    /// former has its beginning or its middle among the latter.
    std::set<double> sample_times(const Expression &formula, const Parameters &parameters)
    {
      constexpr unsigned int n_even = 20000;
      const double end = parameters.end_time(), instant = Signals::shortest_share * end;
      std::set<double> times{instant, end};
      for (unsigned int i = 1; i < n_even; ++i)
        times.insert(end * i / n_even);

      static const std::regex word("[a-zA-Z_]\\w*|[0-9.]+([eE][-+]?[0-9]+)?");
      const std::string      &text      = formula.text();
      const auto             &constants = parameters.vocabulary.constants;
      for (std::sregex_iterator next(text.begin(), text.end(), word), last; next != last;
           ++next)
        {
          const double named = constants.count(next->str()) != 0 ?
                                 constants.at(next->str()) :
                                 std::strtod(next->str().c_str(), nullptr);
          if (named > 100 * instant && named < end - 100 * instant)
            times.insert({named - 10 * instant, named + 10 * instant});
        }
      return times;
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
  Signals::Signals(const Parameters  &parameters,
                   const Domain<dim> &domain,
                   const FlowModel   &model)
    : parameters(parameters)
  {
    std::map<types::boundary_id, std::vector<Coordinates>> on_boundary;
    for_each_boundary_face(domain.sampling_mesh(), domain.mapping(), QGauss<dim - 1>(2),
                           [&](const auto &face, const auto &wall) {
                             on_boundary[face->boundary_id()].push_back(
                               to_coordinates(wall.quadrature_point(0)));
                           });
    for (const auto &[id, boundary] : model.boundaries)
      {
        VectorExpression formulas = boundary.value;
        formulas.push_back(boundary.flow_rate.value_or(boundary.pressure));
        for (const Expression &formula : formulas)
          (gives_velocity(boundary.kind) ? has_moving_walls : has_changing_loads) |=
            add(formula, on_boundary[id]);
      }

    std::vector<Coordinates> inside;
    for (const auto &cell : domain.sampling_mesh().active_cell_iterators())
      inside.push_back(to_coordinates(cell->center()));
    for (const Expression &component : model.body_force)
      has_changing_loads |= add(component, inside);
    parameters.set_time(parameters.end_time());
  }

  bool Signals::add(const Expression &formula, const std::vector<Coordinates> &points)
  {
    if (!formula.depends_on_time())
      return false;

    Signal           &signal = signals.emplace_back(Signal{formula, {}});
    const std::size_t count =
      formula.depends_on_position() ? std::min<std::size_t>(points.size(), 64) : 1;
    for (std::size_t i = 0; i < count; ++i)
      signal.points.push_back(points[(2 * i + 1) * points.size() / (2 * count)]);
    for (const double t : sample_times(formula, parameters))
      signal.samples[t] = value(signal, t);

    const auto [low, high] = std::minmax_element(
      signal.samples.begin(), signal.samples.end(),
      [](const auto &a, const auto &b) { return a.second < b.second; });
    const auto [peak_time, peak] =
      std::abs(low->second) > std::abs(high->second) ? *low : *high;
    signal.range = std::max({high->second - low->second, 1e-6 * std::abs(peak), 1e-300});
    find_jumps(signal);

    double duration = 0, last = 0;
    for (const auto &[t, sample] : signal.samples)
      duration +=
        (t - std::exchange(last, t)) * (peak != 0 ? std::abs(sample / peak) : 1);
    peaks[peak_time] = duration;
    return true;
  }

  // The weights are uneven, so that the two halves of a symmetric formula do not cancel.
  double Signals::value(const Signal &signal, const double t) const
  {
    parameters.set_time(t);
    double sum = 0;
    for (std::size_t i = 0; i < signal.points.size(); ++i)
      sum += (1 + std::fmod(numbers::SQRT2 * double(i * i), 1.)) *
             signal.formula(signal.points[i]);
    return sum;
  }

  // A jump keeps its height while its interval is halved, and a smooth change does not.
  void Signals::find_jumps(const Signal &signal)
  {
    for (auto after = std::next(signal.samples.begin()); after != signal.samples.end();
         ++after)
      {
        std::pair<double, double> left = *std::prev(after), right = *after;
        const double              least =
          std::max(0.6 * std::abs(right.second - left.second), 1e-3 * signal.range);
        while (std::abs(right.second - left.second) > least)
          {
            const double t = (left.first + right.first) / 2;
            if (t == left.first || t == right.first)
              {
                jumps.insert(left.first);
                break;
              }
            const double middle = value(signal, t);
            (std::abs(middle - left.second) > std::abs(middle - right.second) ?
               right :
               left)            = {t, middle};
          }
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

  template Signals::Signals(const Parameters &, const Domain<2> &, const FlowModel &);
  template Signals::Signals(const Parameters &, const Domain<3> &, const FlowModel &);
} // namespace Cavity
