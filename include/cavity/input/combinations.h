#pragma once

#include <cavity/input/parameters.h>

namespace Cavity
{
  /**
   * Replace each `auto` that depends only on other entries, and refuse entries that do
   * not go together, with a message that names a combination that does.
   */
  void resolve_combinations(Parameters &parameters);
} // namespace Cavity
