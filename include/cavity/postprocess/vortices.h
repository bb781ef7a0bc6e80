#pragma once

#include <cavity/postprocess/quantities.h>
#include <cavity/postprocess/samples.h>

namespace Cavity
{
  /**
   * The points of rest that the fluid circles, strongest first. One counts only if its
   * rotation stands well clear of both the solver's error and the discretization's, which
   * shows as divergence.
   *
   * @param samples With the stream function.
   */
  std::vector<Vortex> find_vortices(const Flow<2> &flow, const Samples<2> &samples);
} // namespace Cavity
