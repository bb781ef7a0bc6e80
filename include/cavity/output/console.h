#pragma once

#include <cavity/base/log.h>
#include <cavity/output/tables.h>

// What the console and log.txt show.

namespace Cavity
{
  /// The scheme, the boundary conditions, whether A is singular, and the solver.
  void print_problem(const Settings      &settings,
                     const FlowModel     &model,
                     const BoundaryNames &names,
                     Log                 &log);

  /// The sizes of the domain and of its boundaries, and what becomes of the coarse mesh.
  template <int dim>
  void print_domain(const Settings &settings, const Domain<dim> &domain, Log &log);

  /// The line on the Reynolds number, with its line break. It is empty without one.
  std::string reynolds_line(const SolveReport &solve);

  /// One row for the last of @p cycles, under a heading if it is the first.
  void
  print_cycle(const std::vector<CycleRecord> &cycles, const Settings &settings, Log &log);

  /// Its rows under an empty line, in columns as wide as they need, and then its remarks.
  void print_table(const Table &table, Log &log);

  void print_comparison(const std::vector<ComparisonRow> &rows, Log &log);

  /// Where the results are, and which to open first.
  void print_location(const Input &input, Log &log);
} // namespace Cavity
