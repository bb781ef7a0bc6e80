#pragma once

#include <cavity/base/text.h>

#include <deal.II/base/exceptions.h>

#include <iterator>
#include <stdexcept>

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

  /// Each exit status has a type of its own, so that a `catch` can select it.
  template <int code>
  struct ErrorWithStatus : Error
  {
    static constexpr int status = code;

    explicit ErrorWithStatus(const std::string &message)
      : Error(status, message)
    {
    }
  };

  /// A solve failed, or its results could not be written.
  using RunError = ErrorWithStatus<1>;

  /// The command line, a parameter or an input file is wrong.
  using InputError = ErrorWithStatus<2>;

  /// The input is valid, but its solver set-up cannot work on this problem. A comparison
  /// of solvers catches this error, and goes on to the next set-up.
  struct SetUpError : InputError
  {
    SetUpError(std::string outcome, const std::string &message)
      : InputError(message)
      , outcome(std::move(outcome))
    {
    }

    /// The cause in a few words, for the table of a comparison.
    std::string outcome;
  };

  /// The reason in a deal.II exception, on one line and without its stack trace.
  inline std::string reason_of(const std::exception &exception)
  {
    std::stringstream text;
    if (const auto *const known = dynamic_cast<const dealii::ExceptionBase *>(&exception))
      known->print_info(text);
    else
      text << exception.what();

    // Reading the text word by word drops its line breaks and its indentation.
    const std::vector<std::string> words(std::istream_iterator<std::string>(text), {});
    return boost::join(words, " ");
  }
} // namespace Cavity
