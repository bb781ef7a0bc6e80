#pragma once

#include <cavity/input/entries.h>

namespace Cavity
{
  /// Declare every entry of the input, each with its target in @p parameters.
  void declare_entries(Entries &entries, Parameters &parameters);
} // namespace Cavity
