#include <cavity/base/errors.h>
#include <cavity/base/parallel.h>

#include <array>
#include <iostream>
#include <thread>

namespace Cavity
{
  namespace
  {
    /// Whether every other rank reports its failure too. Messages are used, not a
    /// collective call, since a healthy rank may be inside a different one.
    bool all_ranks_failed()
    {
      constexpr int tag      = 31415;
      const auto    deadline = std::chrono::steady_clock::now() +
                            std::chrono::seconds(this_rank() == 0 ? 10 : 15);

      const auto hear_from_one = [&] {
        for (int arrived = 0; arrived == 0;)
          {
            if (std::chrono::steady_clock::now() > deadline)
              return false;
            std::this_thread::sleep_for(std::chrono::microseconds(100));
            MPI_Iprobe(MPI_ANY_SOURCE, tag, world(), &arrived, MPI_STATUS_IGNORE);
          }
        MPI_Recv(nullptr, 0, MPI_BYTE, MPI_ANY_SOURCE, tag, world(), MPI_STATUS_IGNORE);
        return true;
      };

      if (this_rank() != 0)
        {
          MPI_Send(nullptr, 0, MPI_BYTE, 0, tag, world());
          return hear_from_one();
        }
      for (unsigned int rank = 1; rank < n_ranks(); ++rank)
        if (!hear_from_one())
          return false;
      for (unsigned int rank = 1; rank < n_ranks(); ++rank)
        MPI_Send(nullptr, 0, MPI_BYTE, int(rank), tag, world());
      return true;
    }
  } // namespace

  unsigned int this_rank()
  {
    int rank = 0;
    MPI_Comm_rank(world(), &rank);
    return rank;
  }

  unsigned int n_ranks()
  {
    int size = 1;
    MPI_Comm_size(world(), &size);
    return size;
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

    int culprit = int(status != 0 ? this_rank() : n_ranks());
    MPI_Allreduce(MPI_IN_PLACE, &culprit, 1, MPI_INT, MPI_MIN, world());
    if (culprit == int(n_ranks()))
      return;

    std::array<int, 2> header{{status, int(message.size())}};
    MPI_Bcast(header.data(), 2, MPI_INT, culprit, world());
    message.resize(header[1]);
    MPI_Bcast(message.data(), header[1], MPI_CHAR, culprit, world());
    throw Error(header[0], message);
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

  double Stopwatch::lap()
  {
    const std::chrono::duration<double> elapsed =
      std::chrono::steady_clock::now() - start;
    double seconds = elapsed.count();
    MPI_Allreduce(MPI_IN_PLACE, &seconds, 1, MPI_DOUBLE, MPI_MAX, world());
    start = std::chrono::steady_clock::now();
    return seconds;
  }
} // namespace Cavity
