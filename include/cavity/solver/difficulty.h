#pragma once

#include <cavity/solver/linear_problem.h>

namespace Cavity
{
  /// What makes a problem hard for geometric multigrid and the pressure mass matrix. Each
  /// ratio is 1 for the unit cavity, and does not depend on the units.
  struct Difficulty
  {
    /// The domain's diameter over its hydraulic diameter, scaled to 1 for a square or a
    /// cube. Only walls that hold the fluid count.
    double slenderness = 1;

    /// The largest ratio of a cell's length to its height.
    double aspect_ratio = 1;

    /// The shares of the cells in which that ratio exceeds `stretched`, and of those
    /// stretched cells that are long in a direction which their edges do not follow.
    double stretched_share = 0, sheared_share = 0;

    bool has_hanging_nodes = false;

    /// Beyond this, low-order multigrid is quicker than geometric multigrid.
    static constexpr double stretched = 4.5;

    /// The largest ratio of two viscosities: anywhere, within an eighth of the domain's
    /// extent, and within a cell.
    double contrast = 1, local_contrast = 1, cell_contrast = 1;

    /// The largest drag over the viscosity, times the square of the domain's size.
    double drag = 0;

    /// Beyond this contrast, multigrid and the mass matrix need help.
    static constexpr double strong_contrast = 100;
  };

  Difficulty measure_difficulty(const LinearProblem &problem);
} // namespace Cavity
