#pragma once

#include <stdexcept>
#include <string>

namespace Cavity
{
  /// An error with a message for the user, and the exit status that it leads to.
  struct Error : std::runtime_error
  {
    Error(const int exit_status, const std::string &message)
      : std::runtime_error(message)
      , exit_status(exit_status)
    {
    }

    int exit_status;
  };

  /// A solve failed, or its results could not be written.
  struct RunError : Error
  {
    static constexpr int status = 1;

    explicit RunError(const std::string &message)
      : Error(status, message)
    {
    }
  };

  /// The command line, a parameter or an input file is wrong.
  struct InputError : Error
  {
    static constexpr int status = 2;

    explicit InputError(const std::string &message)
      : Error(status, message)
    {
    }
  };
} // namespace Cavity
