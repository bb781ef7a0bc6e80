#pragma once

#include <cavity/model/flow_model.h>

namespace Cavity
{
  /// The weights of the values at some @p times, in the polynomial through them at @p t.
  std::vector<double> lagrange_weights(const std::vector<double> &times, double t);

  /**
   * How the walls, the openings and the forces change in time.
   *
   * A time step sees them only at its end, and could leap over a short pulse. So each
   * formula in t is sampled densely before the run, as one number for each time.
   */
  class Signals
  {
  public:
    /// All ranks get the same. @throws InputError if a formula fails at some time.
    template <int dim>
    Signals(const Domain<dim> &domain, const FlowModel &model);

    /// How far the polynomial through the data at these falling @p times misses them
    /// between the first two, as a share of their range.
    double deviation(const std::vector<double> &times) const;

    /// The time of each kink, and the last instant before each jump.
    std::set<double> breaks;

    /// When each formula is largest and least, and for about how long.
    std::map<double, double> peaks;

    /// No step is shorter than this share of the run.
    static constexpr double shortest_share = 1e-12;

  private:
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

    static double value(const Signal &signal, double t);
    void          find_jumps(const Signal &signal);
    void          find_kinks(const Signal &signal, const std::vector<double> &even);

    const ModelSettings &settings;
    std::vector<Signal>  signals;
  };
} // namespace Cavity
