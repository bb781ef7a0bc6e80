#pragma once

#include <cavity/input/parameters.h>

namespace Cavity
{
  /// Refuse entries that are valid one by one but do not go together, with a message that
  /// names a combination that does.
  /// @throws InputError
  void check_combinations(const Parameters &parameters);

  /// Refuse a Sweep whose constant no entry uses.
  /// @throws InputError
  void require_use_of_sweep(const Parameters &parameters);
} // namespace Cavity
