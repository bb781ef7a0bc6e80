#pragma once

#include <cavity/postprocess/flow.h>
#include <cavity/postprocess/quantities.h>

namespace Cavity
{
  /// The flow at those of @p points that lie in the domain, in their order.
  template <int dim>
  std::vector<PointValue> values_at(const Flow<dim>                &flow,
                                    const std::vector<Coordinates> &points);

  /// The flow along the given lines, or else along the centre lines.
  template <int dim>
  std::vector<Profile> profiles_of(const Flow<dim> &flow, const OutputParameters &output);
} // namespace Cavity
