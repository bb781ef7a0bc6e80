#pragma once

#include <cavity/output/cycle_record.h>
#include <cavity/output/plot.h>
#include <cavity/output/tables.h>
#include <cavity/postprocess/analysis.h>
#include <cavity/postprocess/streamlines.h>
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

  /// The same for the stresses along a wall, and for any @p rows of text.
  std::string wall_csv(const WallCurve &wall);
  std::string table_csv(const std::vector<Row> &rows);

  /// User @p text as one field of such a file, and a @p number that may be absent.
  std::string csv_field(std::string text);
  std::string csv_number(const std::optional<double> &number);

  /// The text of summary.json. It says "converged" only if the run @p is_complete.
  std::string summary_json(const std::vector<CycleRecord> &cycles,
                           const std::vector<std::string> &notes,
                           unsigned int                    dimension,
                           bool                            is_complete);

  Plot::Curve
  residual_curve(const std::string &name, const SolveReport &solve, std::size_t number);

  /// The text of comparison.svg: the residual histories, in one plot for each viscosity.
  std::string residual_plot(const std::vector<ComparisonRow> &rows);

  /// The text of flow.svg: the streamlines with the vortices marked, and a close-up of
  /// each vortex that is too small to see. All ranks call it; it is complete on rank 0.
  std::string flow_picture(const Flow<2> &flow, const Analysis<2> &analysis);

  /// Its streamlines, walls and numbered vortices in any @p view. A wall with a
  /// prescribed velocity is thick and orange, a wall at rest is black, and any other
  /// boundary is dashed.
  std::string
  draw_streamlines(const Flow<2> &flow, const Analysis<2> &analysis, const View &view);
} // namespace Cavity
