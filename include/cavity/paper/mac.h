#pragma once

#include <cavity/discretization/saddle_point_system.h>
#include <cavity/discretization/taylor_hood.h>
#include <cavity/input/settings/mac.h>

namespace Cavity
{
  /**
   * The marker-and-cell (MAC) finite differences of Harlow and Welch (1965), which the
   * GSTS paper uses for Stokes flow in the unit square.
   *
   * The pressure lives at the centres of the cells, u on the inner vertical faces and v
   * on the inner horizontal ones. M is the five-point stencil of `-nu Laplace` for each
   * component, and E the difference of the two pressures beside a face, over h. The
   * unknowns are u, v, p in turn, each with x running fastest.
   */
  SaddlePointSystem make_mac_system(const MacSettings &settings);

  /// The bilinear interpolant of a MAC @p solution, as a field of @p space. The usual
  /// postprocessing and output can then work on it.
  FlowVector mac_to_field(const MacSettings   &settings,
                          const FlowVector    &solution,
                          const TaylorHood<2> &space);
} // namespace Cavity
