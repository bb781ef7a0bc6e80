#include <cavity/base/errors.h>
#include <cavity/base/parallel.h>

#include <boost/serialization/string.hpp>
#include <boost/serialization/utility.hpp>

#include <dlfcn.h>

#include <chrono>
#include <csignal>
#include <cstdlib>
#include <iostream>
#include <thread>
#include <unistd.h>

namespace Cavity
{
  namespace MPI = dealii::Utilities::MPI;

  namespace
  {
    /// Failing ranks meet here, since a healthy one may be in any call on world().
    MPI_Comm failures = MPI_COMM_NULL;

    /// Wait for the other ranks to fail too, and say whether they did.
    bool all_ranks_failed()
    {
      // Ranks that meet the same fault may reach it some seconds apart. A longer wait
      // only delays the message. Rank 0 gives up first, so that its message is the one
      // shown.
      constexpr std::chrono::seconds wait_of_rank_0(10), wait_of_others(15);

      // A sleep between the tests leaves the core to ranks that are still at work.
      constexpr std::chrono::microseconds pause(100);

      const auto deadline = std::chrono::steady_clock::now() +
                            (this_rank() == 0 ? wait_of_rank_0 : wait_of_others);
      MPI_Request meeting = MPI_REQUEST_NULL;
      MPI_Ibarrier(failures, &meeting);
      int have_met = 0;
      while (have_met == 0 && std::chrono::steady_clock::now() < deadline)
        {
          std::this_thread::sleep_for(pause);
          MPI_Test(&meeting, &have_met, MPI_STATUS_IGNORE);
        }
      return have_met != 0;
    }

    /// Started without a launcher, Open MPI would spend longer on a daemon and on probing
    /// networks than a small run takes. Settings in the environment take precedence.
    void shorten_serial_start()
    {
      for (const char *const launcher :
           {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "SLURM_PROCID"})
        if (std::getenv(launcher) != nullptr)
          return;
      setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
      // Isolated runs would all share one session directory, and one that ends would
      // remove it under another that starts. A serial run needs none.
      setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
      setenv("OMPI_MCA_pml", "ob1", 0);
      setenv("OMPI_MCA_btl", "self", 0);
    }

    /// A program that was built for one processor may be started on an older one, as on a
    /// cluster. This is a signal handler, so it may use neither streams nor the heap.
    void report_illegal_instruction(const int /*signal*/)
    {
      constexpr std::string_view message =
        "Error: this processor lacks an instruction that the program was built to use. "
        "Build it on this machine, or with -DCAVITY_PORTABLE=ON\n";
      [[maybe_unused]] const auto written =
        write(STDERR_FILENO, message.data(), message.size());
      _exit(RunError::status);
    }

    /// 101 is the first priority that a program may use. So this runs before any other
    /// initialization of ours, which may already use such instructions.
    [[gnu::constructor(101)]] void catch_illegal_instructions()
    {
      std::signal(SIGILL, report_illegal_instruction);
    }

    /// The ranks already fill the cores, so OpenBLAS's threads would be in their way.
    void use_serial_blas()
    {
      if (void *const set_threads = dlsym(RTLD_DEFAULT, "openblas_set_num_threads"))
        reinterpret_cast<void (*)(int)>(set_threads)(1);
    }
  } // namespace

  std::unique_ptr<MPI::MPI_InitFinalize> start_process(char **argv)
  {
    // PETSc starts along with MPI, and would take some of our arguments for its own.
    int argc = 1;
    shorten_serial_start();

    // A child process reads the mesh, and libfabric's EFA would otherwise abort at the
    // fork.
    setenv("FI_EFA_FORK_SAFE", "1", 0);
    auto mpi = std::make_unique<MPI::MPI_InitFinalize>(argc, argv, 1);
    MPI_Comm_dup(world(), &failures);
    use_serial_blas();
    catch_illegal_instructions(); // PETSc has reset the handlers.

    // A file that exceeds its quota should be an error with a message, not a signal.
    std::signal(SIGXFSZ, SIG_IGN);
    return mpi;
  }

  void collectively(const std::function<void()> &work)
  {
    int         status = 0;
    std::string message;
    try
      {
        work();
      }
    catch (const Error &error)
      {
        status  = error.exit_status;
        message = error.what();
      }

    // The lowest rank that has failed, or n_ranks() if none has.
    const unsigned int culprit = MPI::min(status != 0 ? this_rank() : n_ranks(), world());
    if (culprit == n_ranks())
      return;
    std::tie(status, message) =
      MPI::broadcast(world(), std::pair(status, message), culprit);
    if (status == InputError::status)
      throw InputError(message);
    throw RunError(message);
  }

  int end_with_error(const int status, const std::string &message)
  {
    const bool together = all_ranks_failed();
    if (this_rank() == 0 || !together)
      std::cerr << "Error: " + message + "\n" << std::flush;
    if (!together)
      MPI_Abort(world(), status);
    return status;
  }
} // namespace Cavity
