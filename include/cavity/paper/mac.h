#pragma once

#include <cavity/discretization/saddle_point_system.h>
#include <cavity/discretization/taylor_hood.h>
#include <cavity/input/settings/mac.h>

namespace Cavity
{
  /**
   * The marker-and-cell differences of the GSTS paper, on the unit square.
   *
   * The pressure lives at the centres of the cells, u on the vertical faces and v on the
   * horizontal ones. The unknowns are u, v, p in turn, each with x running fastest.
   */
  SaddlePointSystem make_mac_system(const MacSettings &settings);

  /// The bilinear interpolant of a MAC @p solution, as a field of @p space.
  FlowVector mac_to_field(const MacSettings   &settings,
                          const FlowVector    &solution,
                          const TaylorHood<2> &space);
} // namespace Cavity
