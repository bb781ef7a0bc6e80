#pragma once

#include <cavity/input/command_line.h>

namespace Cavity
{
  /// Check or solve what the @p command asks for: one problem, or one for each value of a
  /// Sweep. All ranks must call this. @throws Error
  void run_command(const CommandLine &command);
} // namespace Cavity
