#pragma once

#include <cavity/model/flow_model.h>

namespace Cavity
{
  /// Any known pressure states the same problem. This one takes up every constant that is
  /// added to the body force or to the pressure on the boundaries. In time it stays the
  /// same throughout, and suits the end.
  template <int dim>
  KnownPressure find_known_pressure(const Domain<dim> &domain, const FlowModel &model);
} // namespace Cavity
