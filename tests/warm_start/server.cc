// Loading deal.II and its 200 libraries takes longer than most tests' solves. With this
// library in LD_PRELOAD, the program stops just before its main(), and listens on the
// socket that is its standard input. For each client, a copy of it goes on in the
// client's place: with its arguments, environment, directory and streams.

#include <dlfcn.h>
#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <string>
#include <vector>

namespace
{
  using Main        = int (*)(int, char **, char **);
  Main program_main = nullptr;

  /// Pass on the @p result of a system call, unless that has failed.
  int checked(const int result)
  {
    if (result < 0)
      {
        std::perror("warm start");
        std::abort();
      }
    return result;
  }

  /// The words of a @p file in /proc, in the form that main() gets them.
  std::vector<char *> words_of(const std::string &file)
  {
    std::vector<char *> words;
    std::ifstream       stream(file);
    for (std::string word; std::getline(stream, word, '\0');)
      words.push_back(strdup(word.c_str()));
    words.push_back(nullptr);
    return words;
  }

  [[noreturn]] void run_in_place_of_client(const int connection)
  {
    // If the client is killed, the connection closes, and SIGIO ends this process too.
    checked(fcntl(connection, F_SETOWN, getpid()));
    checked(fcntl(connection, F_SETFL, O_ASYNC));

    ucred     client{};
    socklen_t size = sizeof(client);
    checked(getsockopt(connection, SOL_SOCKET, SO_PEERCRED, &client, &size));
    const std::string process = "/proc/" + std::to_string(client.pid);

    checked(chdir((process + "/cwd").c_str()));
    for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
      {
        // The tests give no input, and a pipe without a writer could not be opened.
        const std::string name = stream == STDIN_FILENO ?
                                   "/dev/null" :
                                   process + "/fd/" + std::to_string(stream);
        const int         file = checked(
                  open(name.c_str(), O_NOCTTY | (stream == STDIN_FILENO ? O_RDONLY : O_WRONLY)));
        checked(dup2(file, stream));
        close(file);
      }

    std::vector<char *> arguments   = words_of(process + "/cmdline");
    std::vector<char *> environment = words_of(process + "/environ");
    environ                         = environment.data();
    std::exit(program_main(int(arguments.size() - 1), arguments.data(), environ));
  }

  /// Run the program, and tell the client its exit status as a shell would give it.
  [[noreturn]] void serve(const int connection)
  {
    std::signal(SIGCHLD, SIG_DFL);
    const pid_t program = checked(fork());
    if (program == 0)
      run_in_place_of_client(connection);

    int outcome = 0;
    checked(waitpid(program, &outcome, 0));
    const unsigned char status =
      WIFEXITED(outcome) ? WEXITSTATUS(outcome) : 128 + WTERMSIG(outcome);
    send(connection, &status, 1, MSG_NOSIGNAL);
    _exit(0);
  }

  [[noreturn]] int wait_for_clients(int /*argc*/, char ** /*argv*/, char ** /*envp*/)
  {
    // The server ends with the tests, and its children need no waiting for.
    checked(prctl(PR_SET_PDEATHSIG, SIGKILL));
    std::signal(SIGCHLD, SIG_IGN);
    while (true)
      {
        const int connection = checked(accept(STDIN_FILENO, nullptr, nullptr));
        if (checked(fork()) == 0)
          serve(connection);
        close(connection);
      }
  }
} // namespace

/// The C library's function of this name calls main(). Ours gives it another to call.
// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" int __libc_start_main(const Main main,
                                 const int  argc,
                                 char     **argv,
                                 void      *init,
                                 void      *fini,
                                 void      *loader_fini,
                                 void      *stack)
{
  program_main = main;
  const auto start =
    reinterpret_cast<decltype(&__libc_start_main)>(dlsym(RTLD_NEXT, "__libc_start_main"));
  return start(wait_for_clients, argc, argv, init, fini, loader_fini, stack);
}
