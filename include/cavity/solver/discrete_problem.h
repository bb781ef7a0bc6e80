#pragma once

#include <cavity/discretization/saddle_point_system.h>
#include <cavity/discretization/taylor_hood.h>

#include <variant>

namespace Cavity
{
  /// A system to solve, and what its preconditioner may know of where it came from.
  struct DiscreteProblem
  {
    const Parameters          &parameters;
    const FlowModel           &model;
    const SaddlePointOperator &system;

    /// Absent for MAC.
    std::optional<std::variant<const TaylorHood<2> *, const TaylorHood<3> *>> space = {};

    /// The result of action(space), in whichever dimension that has.
    template <typename Action>
    auto with_space(const Action &action) const
    {
      return std::visit([&](const auto *const known) { return action(*known); }, *space);
    }
  };
} // namespace Cavity
