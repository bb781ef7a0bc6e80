#pragma once

#include <cavity/model/flow_model.h>

namespace Cavity
{
  /**
   * Refuse a problem that has no solution, whose formulas fail
   * somewhere, or whose probes and profiles miss the domain. This is all that --check
   * adds to reading the input, and every run begins with it.
   *
   * It works on a small mesh of its own, so it is quick and the same on every rank.
   */
  template <int dim>
  void validate(const Input &input, const Domain<dim> &domain, const FlowModel &model);

  /// A note for each opening whose pressure fights the hydrostatic one inside.
  template <int dim>
  std::vector<std::string> gravity_notes(const Domain<dim> &domain,
                                         const FlowModel   &model);
} // namespace Cavity
