#pragma once

#include <cavity/input/parameters.h>

namespace Cavity
{
  /// Refuse entries that do not go together, and name a combination that does. @throws
  /// InputError
  void check_combinations(const Parameters &parameters);

  /// Refuse a Sweep whose constant no entry uses. @throws InputError
  void require_use_of_sweep(const Parameters &parameters);
} // namespace Cavity
