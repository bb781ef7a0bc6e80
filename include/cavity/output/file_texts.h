#pragma once

#include <cavity/output/cycle_record.h>
#include <cavity/postprocess/analysis.h>
#include <cavity/solver/comparison.h>

// The contents of the text files. Each format has its own source file.

namespace Cavity
{
  /// The texts of the CSV files: the flow along a line, the residual of every
  /// iteration, and one row for each case of a comparison. Each has a heading, and its
  /// numbers have full precision.
  std::string profile_csv(const Profile &profile, unsigned int dimension, bool with_bars);
  std::string residuals_csv(const std::vector<CycleRecord> &cycles);
  std::string comparison_csv(const std::vector<ComparisonRow> &rows);

  /// The text of summary.json. It says "converged" only if the run @p is_complete.
  std::string summary_json(const std::vector<CycleRecord> &cycles,
                           const std::vector<std::string> &notes,
                           unsigned int                    dimension,
                           bool                            is_complete);

  /// The text of comparison.svg: the residual histories, in one plot for each viscosity.
  std::string residual_plot(const std::vector<ComparisonRow> &rows);

  /// The text of flow.svg: the streamlines with the vortices marked, and a close-up of
  /// each vortex that is too small to see. All ranks call it; it is complete on rank 0.
  std::string flow_picture(const Flow<2> &flow, const Analysis<2> &analysis);
} // namespace Cavity
