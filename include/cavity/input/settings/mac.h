#pragma once

namespace Cavity
{
  // clang-format off
  /// The cavity, or the system whose solution is 1, 2, ..., n.
  enum class MacRightHandSide { lid, counting };

  // clang-format on

  /// The test problem of the GSTS paper: finite differences on the unit square.
  struct MacSettings
  {
    /// In each direction.
    unsigned int     cells{};
    MacRightHandSide right_hand_side{};
    double           viscosity{};
  };
} // namespace Cavity
