#include <cavity/base/log.h>
#include <cavity/base/parallel.h>
#include <cavity/base/text.h>

#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <iostream>

namespace Cavity
{
  namespace
  {
    /// This makes a terminal return to the start of the line and clear it.
    constexpr const char *erase_line = "\r\033[K";

    /// The progress line changes no faster than it can be read.
    constexpr std::chrono::milliseconds redraw_interval(250);

    /// Whether the output goes to a terminal, as opposed to a file or a pipe. mpirun
    /// always gives its ranks a pseudo-terminal for standard output and a pipe for
    /// errors, so in that case we look where the parent's own output goes.
    bool prints_to_terminal()
    {
      std::error_code   unknown;
      const std::string parent_output =
        std::filesystem::read_symlink(concat("/proc/", getppid(), "/fd/1"), unknown);
      return isatty(STDOUT_FILENO) != 0 &&
             (isatty(STDERR_FILENO) != 0 || parent_output.rfind("/dev/pts/", 0) == 0);
    }
  } // namespace

  Log::Log(const bool quiet)
    : uses_console(!quiet && this_rank() == 0)
    , on_terminal(uses_console && prints_to_terminal())
  {
  }

  void Log::print(const std::string &line)
  {
    end_progress();
    if (uses_console)
      std::cout << line << std::endl;
    detail(line);
    last_line = std::chrono::steady_clock::now();
  }

  void Log::step(const std::string &line)
  {
    // After about this long, a user starts to wonder whether the program hangs.
    constexpr std::chrono::seconds long_silence(3);
    if (std::chrono::steady_clock::now() - last_line > long_silence)
      print(line);
    else
      detail(line);
  }

  void Log::note(const std::string &sentence)
  {
    if (std::find(sentences.begin(), sentences.end(), sentence) != sentences.end())
      return;
    sentences.push_back(sentence);
    print("Note: " + sentence + ".");
  }

  void Log::detail(const std::string &line)
  {
    contents += line + '\n';
  }

  void Log::progress(const std::function<std::string()> &line)
  {
    const auto now = std::chrono::steady_clock::now();
    if (!on_terminal || now - last_update < redraw_interval)
      return;

    std::cout << erase_line << line() << std::flush;
    shows_progress = true;
    last_update    = now;
  }

  void Log::end_progress()
  {
    if (shows_progress)
      std::cout << erase_line << std::flush;
    shows_progress = false;
    last_update    = std::chrono::steady_clock::now();
  }
} // namespace Cavity
