#pragma once

#include <cavity/solver/discrete_problem.h>

namespace Cavity
{
  /// Why @p n_cells of this @p degree are too many for the limits or for @p memory bytes.
  /// It is empty if they are not.
  std::string size_objection(const Parameters &parameters,
                             double            n_cells,
                             unsigned int      degree,
                             double            memory);

  /// Whether `Method = direct` would be accepted, and so a factorization of M too.
  bool can_factorize(const DiscreteProblem &problem);

  /// Refuse a run whose meshes are known to grow too large from @p n_coarse_cells and its
  /// @p initial refinements.
  void check_planned_size(const Parameters &parameters,
                          double            n_coarse_cells,
                          unsigned int      initial,
                          double            memory);
} // namespace Cavity
