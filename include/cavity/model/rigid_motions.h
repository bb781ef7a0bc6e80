#pragma once

#include <cavity/model/flow_model.h>

namespace Cavity
{
  /// Set the free motions of @p model, and the friction that goes with them.
  template <int dim>
  void find_free_motions(const Domain<dim> &domain, FlowModel &model);

  /// Refuse forces that drive a free motion. No steady flow can resist them.
  template <int dim>
  void check_free_motions(const Domain<dim> &domain, const FlowModel &model);
} // namespace Cavity
