#pragma once

#include <cavity/output/cycle_record.h>

namespace Cavity
{
  /// The text of summary.json, whose keys doc/output.md lists. It says "converged" only
  /// if the run @p is_complete.
  std::string summary_json(const std::vector<CycleRecord> &cycles,
                           const std::vector<std::string> &notes,
                           bool                            is_complete);
} // namespace Cavity
