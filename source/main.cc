#include <cavity/base/errors.h>
#include <cavity/base/memory.h>
#include <cavity/input/command_line.h>
#include <cavity/mac_problem.h>
#include <cavity/stokes_problem.h>

#include <iostream>

namespace
{
  using namespace Cavity;

  template <typename ProblemType>
  void check_or_run(const CommandLine &command, const Input &input)
  {
    Log         log(command.quiet);
    ProblemType problem(input, log);
    if (command.check)
      log.print("\nThe input is valid.");
    else
      try
        {
          problem.run();
        }
      catch (const InputError &)
        {
          problem.withdraw();
          throw;
        }
  }

  void run(const std::vector<std::string> &arguments)
  {
    const CommandLine command = parse_command_line(arguments);
    if (!command.reply.empty())
      {
        std::cout << (this_rank() == 0 ? command.reply : "") << std::flush;
        return;
      }

    Input input;
    collectively([&] { input = read_input(command.file, command.overrides); });

    prefer_huge_pages(available_memory() / n_ranks() / 2);

    if (input.parameters.discretization.scheme == Scheme::mac)
      check_or_run<MacProblem>(command, input);
    else if (input.parameters.dimension() == 2)
      check_or_run<StokesProblem<2>>(command, input);
    else
      check_or_run<StokesProblem<3>>(command, input);
  }

  /// An Error is thrown on all ranks, but any other exception may be on one alone. Then
  /// no destructor may run, since those of MUMPS and p4est wait for the other ranks. So
  /// main() does not catch it, and the runtime calls this while the stack is still
  /// intact.
  [[noreturn]] void end_without_unwinding()
  {
    std::string message = "an internal error ended the program";
    try
      {
        if (std::current_exception())
          throw;
      }
    catch (const std::bad_alloc &)
      {
        message = "out of memory. Use a coarser mesh or more machines";
      }
    catch (const std::exception &exception)
      {
        message = reason_of(exception);
      }
    catch (...) // Trilinos also throws numbers.
      {
      }
    const int status = end_with_error(RunError::status, message);
    MPI_Finalize();
    std::_Exit(status);
  }
} // namespace

int main(int argc, char **argv)
{
  const auto mpi = start_process(argv);
  std::set_terminate(end_without_unwinding);
  try
    {
      run({argv + 1, argv + argc});
      return 0;
    }
  catch (const Error &error)
    {
      return end_with_error(error.exit_status, error.what());
    }
}
