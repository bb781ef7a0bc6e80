#pragma once

#include <cavity/output/cycle_record.h>
#include <cavity/solver/comparison.h>

// The texts of the CSV files. Each has a heading, and its numbers have full precision.

namespace Cavity
{
  std::string profile_csv(const Profile &profile, unsigned int dimension);
  std::string residuals_csv(const std::vector<CycleRecord> &cycles);
  std::string comparison_csv(const std::vector<ComparisonRow> &rows);
} // namespace Cavity
