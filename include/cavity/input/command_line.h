#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace Cavity
{
  struct CommandLine
  {
    /// The answer to --help, --version or --print-parameters. If empty, there is a file.
    std::string reply;

    std::filesystem::path    file;
    std::vector<std::string> overrides;
    bool                     check = false;
    bool                     quiet = false;
  };

  /// @p arguments leaves out the program's name. @throws InputError for wrong usage.
  CommandLine parse_command_line(const std::vector<std::string> &arguments);

  /// As in "gsts-cavity 1.1.0".
  std::string program_version();
} // namespace Cavity
