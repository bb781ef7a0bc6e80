#pragma once

#include <cavity/output/cycle_record.h>

namespace Cavity
{
  /// The text of summary.json. It says "converged" only if the run @p is_complete.
  std::string summary_json(const std::vector<CycleRecord> &cycles,
                           unsigned int                    dimension,
                           bool                            is_complete);
} // namespace Cavity
