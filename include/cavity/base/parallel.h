#pragma once

#include <mpi.h>

#include <chrono>
#include <functional>
#include <string>

namespace Cavity
{
  /// The program runs on all the ranks that it was started with.
  inline MPI_Comm world()
  {
    return MPI_COMM_WORLD;
  }

  unsigned int this_rank();
  unsigned int n_ranks();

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

  /// Wall time, the same on every rank.
  class Stopwatch
  {
  public:
    /// The seconds that the slowest rank took since the last call or the construction.
    double lap();

  private:
    std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
  };
} // namespace Cavity
