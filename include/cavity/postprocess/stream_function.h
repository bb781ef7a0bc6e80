#pragma once

#include <cavity/postprocess/samples.h>

namespace Cavity
{
  /**
   * Set the stream function psi, with u = dpsi/dy and v = -dpsi/dx, in every sample. It
   * is zero on a wall. Set the cells' surroundings too. All ranks must call this.
   *
   * The difference of psi between two points is the flux through any line that joins
   * them. The discrete velocity is not quite free of divergence, so the line matters. We
   * reach each vertex along the mesh edges that pass the least divergence, which for a
   * vertex near a wall means from that wall. The error in a weak eddy is then in
   * proportion to that eddy, whereas a global Poisson solve would spread the error of the
   * strongest vortex everywhere.
   */
  void add_stream_function(const Flow<2> &flow, Samples<2> &samples);
} // namespace Cavity
