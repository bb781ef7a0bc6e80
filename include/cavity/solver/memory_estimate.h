#pragma once

#include <cavity/solver/linear_problem.h>

namespace Cavity
{
  /// Why @p n_cells of this @p degree are too many for the limits or for @p memory bytes.
  /// It is empty if they are not.
  std::string size_objection(const SizeSettings &settings,
                             double              n_cells,
                             unsigned int        degree,
                             double              memory);

  /// Whether `Method = direct` would be accepted, and so a factorization of M too.
  bool can_factorize(const LinearProblem &problem);

} // namespace Cavity
