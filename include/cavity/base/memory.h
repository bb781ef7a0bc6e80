#pragma once

namespace Cavity
{
  /// The bytes that all ranks together may take, by the tightest rank's limits: its share
  /// of the machine or the container, and `ulimit -v`. Every rank must call it.
  double available_memory();

  /**
   * Ask the system to back the next @p bytes of the heap with huge pages.
   *
   * A large run touches most of its memory only a few times, so that first touches, one
   * page fault for every 4 kB, take a third of its time. This reserves addresses, not
   * memory, and does nothing where the C library is not glibc.
   */
  void prefer_huge_pages(double bytes);
} // namespace Cavity
