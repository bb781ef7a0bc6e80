#pragma once

#include <cavity/postprocess/samples.h>

namespace Cavity
{
  /**
   * Set psi, with u = dpsi/dy and v = -dpsi/dx, in every sample. It is zero on a wall.
   *
   * The difference of psi between two points is the flux through any line that joins
   * them. The discrete velocity is not quite free of divergence, so the line matters:
   * each vertex is reached along the mesh edges that pass the least divergence, which
   * near a wall is from that wall. The error in a weak eddy is then in proportion to that
   * eddy, where a global Poisson solve would spread the strongest vortex's error
   * everywhere.
   */
  void add_stream_function(const Flow<2> &flow, Samples<2> &samples);
} // namespace Cavity
