#include <cavity/base/errors.h>
#include <cavity/base/memory.h>
#include <cavity/input/command_line.h>
#include <cavity/mac_problem.h>
#include <cavity/mesh/shapes.h>
#include <cavity/stokes_problem.h>

#include <dlfcn.h>

#include <csignal>
#include <cstdlib>
#include <iostream>

namespace
{
  using namespace Cavity;

  /// Started without a launcher, Open MPI would spend longer on a daemon and on probing
  /// networks than a small run takes. Settings in the environment take precedence.
  void shorten_serial_start()
  {
    for (const char *const launcher :
         {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "SLURM_PROCID"})
      if (std::getenv(launcher) != nullptr)
        return;
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
  }

  /// The ranks already fill the cores, and OpenBLAS's threads would only get in their
  /// way.
  void use_serial_blas()
  {
    if (void *const set_threads = dlsym(RTLD_DEFAULT, "openblas_set_num_threads"))
      reinterpret_cast<void (*)(int)>(set_threads)(1);
  }

  template <typename Problem>
  void check_or_run(const CommandLine &command, const Input &input)
  {
    Log     log(command.quiet);
    Problem problem(input, log);
    if (command.check)
      log.print("\nThe input is valid.");
    else
      problem.run();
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
} // namespace

int main(int argc, char **argv)
{
  const std::vector<std::string> arguments(argv + 1, argv + argc);

  // PETSc starts along with MPI, and would take some of our arguments for its own.
  argc = 1;
  shorten_serial_start();
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, /*max_num_threads=*/1);

  use_serial_blas();

  // A file that exceeds its quota should be an error with a message, not a signal.
  std::signal(SIGXFSZ, SIG_IGN);

  try
    {
      run(arguments);
      return 0;
    }
  catch (const Error &error)
    {
      return end_with_error(error.exit_status, error.what());
    }
  catch (const std::bad_alloc &)
    {
      return end_with_error(RunError::status,
                            "out of memory. Use a coarser mesh or more machines");
    }
  catch (const std::exception &exception)
    {
      return end_with_error(RunError::status, reason_of(exception));
    }
}
