#pragma once

#include <cavity/postprocess/quantities.h>
#include <cavity/postprocess/samples.h>

namespace Cavity
{
  /**
   * The centres of the vortices, strongest first. A centre is a point of rest that the
   * fluid circles. It counts only if its rotation is well above both the solver's error
   * and the discretization's, which shows as divergence. All ranks must call this.
   *
   * @param samples They must already have their stream function.
   */
  std::vector<Vortex> find_vortices(const Flow<2> &flow, const Samples<2> &samples);
} // namespace Cavity
