#pragma once

#include <cavity/system/saddle_point_system.h>
#include <cavity/system/taylor_hood.h>

namespace Cavity
{
  /// The linear system of @p model in @p space. Both must outlive it.
  template <int dim>
  SaddlePointSystem make_stokes_system(const TaylorHood<dim> &space,
                                       const FlowModel       &model,
                                       Operators              operators);
} // namespace Cavity
