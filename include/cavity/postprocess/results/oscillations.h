#pragma once

#include <cavity/base/text.h>
#include <cavity/postprocess/derived_data.h>

namespace Cavity
{
  /// The last period of each column of the history that has become periodic.
  template <int dim>
  Results measure_oscillations(const Flow<dim> & /*flow*/,
                               const DerivedData<dim> &derived)
  {
    Results results;
    if (!derived.oscillations.empty())
      results.tables.push_back({"Periodic results", {{"periodic"}}});
    for (std::size_t i = 0; i < derived.oscillations.size(); ++i)
      {
        const Oscillation &one = derived.oscillations[i];
        const Subject subject{concat("/periodic/", i), one.name + '_', "Periodic results",
                              i};
        results.table(subject.table).rows.push_back({one.name});
        results.facts.emplace_back(subject.path + "/name", one.name);
        results.add(subject, {"period"}, one.period, Result::Kind::plain);
        results.add(subject, {"mean"}, one.mean, Result::Kind::plain);
        results.add(subject, {"amplitude"}, one.amplitude(), Result::Kind::plain);
        results.add(subject, {"least", ""}, one.least, Result::Kind::plain);
        results.add(subject, {"largest", ""}, one.largest, Result::Kind::plain);
      }

    // They have no bars, and successive periods need agree only to 1%.
    for (Result &result : results.numbers)
      result.decimals = 4;
    return results;
  }
} // namespace Cavity
