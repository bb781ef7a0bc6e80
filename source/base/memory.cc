#include <cavity/base/memory.h>
#include <cavity/base/parallel.h>

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <limits>

#ifdef __GLIBC__
#  include <malloc.h>
#endif

namespace Cavity
{
  namespace
  {
    /// The limit that `ulimit -v` sets, in bytes.
    rlim_t address_space_limit()
    {
      rlimit limit{RLIM_INFINITY, RLIM_INFINITY};
      getrlimit(RLIMIT_AS, &limit);
      return limit.rlim_cur;
    }

    /// The smallest memory limit of this process's Linux control group and of the groups
    /// above it. Slurm, systemd and containers all set their limits in this way.
    double control_group_limit()
    {
      double        least = std::numeric_limits<double>::max();
      std::ifstream groups("/proc/self/cgroup");
      for (std::string line; std::getline(groups, line);)
        {
          // A line is "0::/path" in version 2, and "4:memory:/path" in version 1.
          const bool is_version_2 = line.rfind("0::", 0) == 0;
          if (!is_version_2 && line.find(":memory:") == std::string::npos)
            continue;
          const std::size_t           second_colon = line.find(':', line.find(':') + 1);
          const std::filesystem::path group        = line.substr(second_colon + 1);

          // Walk from the root down to the group. One without a limit has no such file,
          // or the word "max" in it.
          std::string folder = is_version_2 ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory";
          for (const std::filesystem::path &name : group)
            {
              folder += '/' + name.string();
              std::ifstream file(
                folder + (is_version_2 ? "/memory.max" : "/memory.limit_in_bytes"));
              double bytes = 0;
              if (file >> bytes)
                least = std::min(least, bytes);
            }
        }
      return least;
    }
  } // namespace

  double available_memory()
  {
    const auto   page = double(sysconf(_SC_PAGESIZE));
    const double node =
      std::min(page * double(sysconf(_SC_PHYS_PAGES)), control_group_limit());

    // The ranks that run on one machine share its memory.
    MPI_Comm same_node  = MPI_COMM_NULL;
    int      neighbours = 1;
    MPI_Comm_split_type(world(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &same_node);
    MPI_Comm_size(same_node, &neighbours);
    MPI_Comm_free(&same_node);

    // The libraries take much address space before the first cell exists.
    static const double mapped_at_start = [page] {
      double pages = 0;
      std::ifstream("/proc/self/statm") >> pages;
      return page * pages;
    }();

    const double bytes =
      std::clamp(double(address_space_limit()) - mapped_at_start, 0., node / neighbours);
    return dealii::Utilities::MPI::min(bytes, world()) * n_ranks();
  }

  void prefer_huge_pages([[maybe_unused]] const double bytes)
  {
#if defined(__GLIBC__) && defined(MADV_HUGEPAGE)
    // Under `ulimit -v`, reserved addresses would count as memory in use.
    if (address_space_limit() != RLIM_INFINITY)
      return;

    // Large blocks too must come from the heap, and the heap must keep what is freed.
    mallopt(M_MMAP_MAX, 0);
    mallopt(M_TRIM_THRESHOLD, -1);

    // The advice outlives the block, and so applies to whatever is allocated there next.
    const std::size_t page  = sysconf(_SC_PAGESIZE);
    const std::size_t size  = std::size_t(bytes) / page * page;
    void *const       block = std::aligned_alloc(page, size);
    if (block != nullptr)
      madvise(block, size, MADV_HUGEPAGE);
    std::free(block);
#endif
  }
} // namespace Cavity
