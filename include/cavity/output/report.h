#pragma once

#include <cavity/base/log.h>
#include <cavity/output/html.h>
#include <cavity/postprocess/analysis.h>

// The contents of report.html.

namespace Cavity
{
  /// The streamlines, the fields and the mesh, in each middle plane that holds fluid. All
  /// ranks call this; it is complete on rank 0.
  template <int dim>
  std::vector<Html::Gallery> field_figures(const Flow<dim>     &flow,
                                           const Analysis<dim> &analysis);

  /// The profiles of one flow, and the points that it is compared with.
  struct ProfileSet
  {
    /// Empty if there is only one flow.
    std::string                     name;
    const std::vector<Profile>     &profiles;
    const std::vector<GivenPoints> &given;
  };

  /// A figure for each line and field, with the curves of all @p flows in it.
  std::string profile_figures(const std::vector<ProfileSet> &flows,
                              unsigned int                   dimension);

  /// What a report shows besides the numbers of the cycles.
  struct ReportParts
  {
    /// The lines that the run printed on its problem, and why it failed if it did.
    std::string introduction, failure;

    /// From field_figures(), and from the History.
    std::vector<Html::Gallery> fields;
    Html::Gallery              histories;

    /// The markup for a comparison of solvers.
    std::string comparison;
  };

  std::string run_report(const Input                    &input,
                         const std::vector<CycleRecord> &cycles,
                         const ReportParts              &parts,
                         const Log                      &log,
                         bool                            is_complete);
} // namespace Cavity
