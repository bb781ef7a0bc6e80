#pragma once

namespace Cavity
{
  /// The bytes that all ranks together may use. A rank is limited by its part of the
  /// machine or the container, and by `ulimit -v`. The work is spread evenly, so the
  /// tightest rank sets the limit for all. Every rank must call this.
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
