#pragma once

#include <cavity/model/flow_model.h>

namespace Cavity
{
  /// The Lagrange polynomials of these @p times, evaluated at @p t. The polynomial
  /// through values f_i at the times is the sum of `weights[i] f_i` there.
  std::vector<double> lagrange_weights(const std::vector<double> &times, double t);

  /**
   * How the data, which are the boundary values and the body force, change in time.
   *
   * A time step evaluates them only at its end. It could leap over a short pulse, and it
   * loses its order across a jump or a kink. So before the run, each formula in t is
   * reduced to a scalar function of time, its signal, by a weighted sum over a few
   * points. Dense samples of the signals then tell the TimeLoop where a step must end,
   * and whether a step has missed something.
   */
  class Signals
  {
  public:
    /// All ranks get the same. @throws InputError if a formula fails at some time.
    template <int dim>
    Signals(const Domain<dim> &domain, const FlowModel &model);

    /// How much of the data a step from `times[1]` to `times[0]` misses. That is the
    /// largest difference between a signal's samples within the step and its
    /// interpolating polynomial through all the @p times, as a fraction of the signal's
    /// range. The times are in descending order.
    double deviation(const std::vector<double> &times) const;

    /// The time of each kink, and the last instant before each jump.
    std::set<double> breaks;

    /// The times at which a signal is largest or least, each with about how long it stays
    /// near that value.
    std::map<double, double> peaks;

    /// No step is shorter than this fraction of the run. Double precision still has about
    /// four digits for the length of such a step.
    static constexpr double shortest_fraction = 1e-12;

  private:
    /// One formula, and the points over which it is summed.
    struct Signal
    {
      Expression               formula;
      std::vector<Coordinates> points;

      /// Its samples by their times, and the difference between the extreme ones.
      std::map<double, double> samples = {};
      double                   range   = 0;
    };

    /// If a @p formula depends on t, sample it at some of the @p points.
    void add(const Expression &formula, const std::vector<Coordinates> &points);

    /// The @p signal at any time @p t.
    static double value(const Signal &signal, double t);

    /// These two add to `breaks`. @p even has the samples at evenly spaced times.
    void find_jumps(const Signal &signal);
    void find_kinks(const Signal &signal, const std::vector<double> &even);

    const ModelSettings &settings;
    std::vector<Signal>  signals;
  };
} // namespace Cavity
