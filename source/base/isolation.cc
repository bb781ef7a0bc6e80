#include <cavity/base/errors.h>
#include <cavity/base/isolation.h>
#include <cavity/base/parallel.h>

#include <fcntl.h>
#include <poll.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <cstring>
#include <fstream>
#include <optional>

namespace Cavity
{
  namespace
  {
    /// The child's exit status says what it has written to the pipe. The values are
    /// arbitrary, but differ from the 0 and 1 with which a library might end the process.
    constexpr int wrote_result = 70, wrote_message = 71, wrote_nothing = 72,
                  called_exit = 73;

    /// The whole life of the child process: do the @p work, write its result or its error
    /// message to the @p pipe, and exit.
    [[noreturn]] void child_main(const std::function<std::vector<char>()> &work,
                                 const int                                 pipe,
                                 const Budget                             &budget)
    {
      // The child is a copy of an MPI process, so neither MPI's signal handlers nor any
      // destructor may run in it.
      for (const int signal : {SIGSEGV, SIGABRT, SIGBUS, SIGFPE, SIGILL})
        std::signal(signal, SIG_DFL);
      std::atexit([] { _exit(called_exit); });

      // What a failing library prints or dumps would only confuse the user.
      const int nowhere = open("/dev/null", O_RDWR);
      for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
        dup2(nowhere, stream);
      const rlimit no_core_file{0, 0};
      setrlimit(RLIMIT_CORE, &no_core_file);

      // This ends the child even if the parent was killed. A parent that lives must come
      // first, since it can name the cause.
      constexpr unsigned int grace_seconds = 10;
      alarm(unsigned(budget.seconds) + grace_seconds);

      std::vector<char>          bytes;
      std::optional<std::string> message;
      try
        {
          bytes = work();
        }
      catch (const std::bad_alloc &)
        {
          message = "it needs more memory than there is, so it is damaged or too large";
        }
      catch (const std::exception &exception)
        {
          message = reason_of(exception);
        }
      catch (...)
        {
          _exit(wrote_nothing);
        }
      if (message)
        bytes.assign(message->begin(), message->end());

      for (std::size_t done = 0; done < bytes.size();)
        {
          const ssize_t count = write(pipe, &bytes[done], bytes.size() - done);
          if (count <= 0)
            _exit(wrote_nothing);
          done += count;
        }
      _exit(message ? wrote_message : wrote_result);
    }

    /// The physical memory that @p process occupies, or zero if the system does not tell.
    double resident_bytes(const pid_t process)
    {
      double mapped = 0, resident = 0;
      std::ifstream(concat("/proc/", process, "/statm")) >> mapped >> resident;
      return resident * double(sysconf(_SC_PAGESIZE));
    }

    /// Append what the @p child writes to @p bytes. The result is empty once the child
    /// has closed the @p pipe. If it exceeds its @p budget first, the result names that
    /// limit.
    std::string watch(const pid_t        child,
                      const int          pipe,
                      const Budget      &budget,
                      std::vector<char> &bytes)
    {
      const auto deadline =
        std::chrono::steady_clock::now() + std::chrono::duration<double>(budget.seconds);

      // The child starts with the parent's pages, which do not count against it.
      const double memory_limit = resident_bytes(getpid()) + budget.bytes;

      // One read can empty a pipe of Linux's usual size. While the pipe is silent, the
      // budget is checked so often that the child cannot take much more memory in
      // between.
      constexpr std::size_t pipe_bytes                  = 65536;
      constexpr int         milliseconds_between_checks = 20;

      std::vector<char> buffer(pipe_bytes);
      while (true)
        {
          pollfd source{pipe, POLLIN, 0};
          if (poll(&source, 1, milliseconds_between_checks) > 0)
            {
              const ssize_t count = read(pipe, buffer.data(), buffer.size());
              if (count == 0)
                return "";
              if (count > 0)
                bytes.insert(bytes.end(), buffer.begin(), buffer.begin() + count);
            }
          else if (resident_bytes(child) > memory_limit)
            return fixed(budget.bytes / 1e9, 1) + " GB of memory";
          else if (std::chrono::steady_clock::now() > deadline)
            return fixed(budget.seconds, 0) + " seconds";
        }
    }

    /// The part of run_isolated() that rank 0 does alone.
    std::vector<char> run_in_child(const std::function<std::vector<char>()> &work,
                                   const Budget                             &budget,
                                   const std::string                        &on_exit)
    {
      // A program inherits an ignored SIGCHLD from its caller. The system would then
      // discard the child's exit status, and waitpid() would fail.
      std::signal(SIGCHLD, SIG_DFL);

      // The child writes to ends[1], and the parent reads from ends[0].
      std::array<int, 2> ends{};
      const bool         has_pipe = pipe(ends.data()) == 0;
      const pid_t        child    = has_pipe ? fork() : -1;
      if (child < 0)
        throw RunError(concat("cannot start a process: ", std::strerror(errno)));
      if (child == 0)
        {
          close(ends[0]);
          child_main(work, ends[1], budget);
        }

      close(ends[1]);
      std::vector<char> bytes;
      const std::string passed_limit = watch(child, ends[0], budget, bytes);
      close(ends[0]);
      if (!passed_limit.empty())
        kill(child, SIGKILL);
      int status = 0;
      waitpid(child, &status, 0);

      if (!passed_limit.empty())
        throw InputError("reading it exceeds the limit of " + passed_limit +
                         ", so it is damaged or too large");
      const int outcome = WIFEXITED(status) ? WEXITSTATUS(status) : wrote_nothing;
      if (outcome == wrote_result)
        return bytes;
      if (outcome == wrote_message)
        throw InputError(std::string(bytes.begin(), bytes.end()));
      throw InputError(outcome == called_exit ?
                         on_exit :
                         "its reader ended without a result, so it is damaged");
    }
  } // namespace

  std::vector<char> run_isolated(const std::function<std::vector<char>()> &work,
                                 const Budget                             &budget,
                                 const std::string                        &on_exit)
  {
    std::vector<char> bytes;
    collectively([&] {
      if (this_rank() == 0)
        bytes = run_in_child(work, budget, on_exit);
    });

    bytes.resize(dealii::Utilities::MPI::max(std::uint64_t(bytes.size()), world()));
    dealii::Utilities::MPI::broadcast(bytes.data(), bytes.size(), /*root=*/0, world());
    return bytes;
  }
} // namespace Cavity
