#pragma once

#include <deal.II/base/mpi.h>

#include <functional>
#include <string>

namespace Cavity
{
  /// Start MPI with one thread on each rank. It runs for as long as the result lives.
  std::unique_ptr<dealii::Utilities::MPI::MPI_InitFinalize> start_process(char **argv);

  /// The program runs on all the ranks that it was started with.
  inline MPI_Comm world()
  {
    return MPI_COMM_WORLD;
  }

  inline unsigned int this_rank()
  {
    return dealii::Utilities::MPI::this_mpi_process(world());
  }

  inline unsigned int n_ranks()
  {
    return dealii::Utilities::MPI::n_mpi_processes(world());
  }

  /**
   * Run @p work, which must not communicate, on every rank. If it throws an Error on
   * any of them, all throw that of the lowest rank, so that none is left waiting.
   */
  void collectively(const std::function<void()> &work);

  /**
   * The one way in which a failed run ends: print @p message once, and return @p status.
   * If the other ranks have not failed too within a few seconds, they are aborted.
   */
  int end_with_error(int status, const std::string &message);
} // namespace Cavity
