#pragma once

#include <cavity/solver/linear_problem.h>

namespace Cavity
{
  /// Measures of what makes a problem hard for geometric multigrid and for the pressure
  /// mass matrix. choose_set_ups() picks the preconditioner from them. They do not depend
  /// on the units, and their initial values are those of the unit cavity.
  struct Difficulty
  {
    /// The diagonal of the domain's bounding box over its hydraulic diameter
    /// `2 dim volume / wall area`, scaled to 1 for a square or a cube. Only walls with a
    /// given velocity count. The least eigenvalue of the Schur complement, relative to
    /// the mass matrix, falls with its square.
    double slenderness = 1;

    /// The largest ratio of a cell's length to its height.
    double aspect_ratio = 1;

    /// The fraction of all cells in which that ratio exceeds `stretched`, and the
    /// fraction that are sheared as well, so that they are long in a direction which
    /// their edges do not follow.
    double stretched_fraction = 0, sheared_fraction = 0;

    bool has_hanging_nodes = false;

    /// Beyond this empirical aspect ratio, low-order multigrid is quicker than geometric
    /// multigrid.
    static constexpr double stretched = 4.5;

    /// The largest ratio of two viscosities: anywhere, within an eighth of the domain's
    /// extent, and within a cell.
    double contrast = 1, local_contrast = 1, cell_contrast = 1;

    /// The largest drag over the viscosity, times the square of the domain's size.
    double drag = 0;

    /// Beyond this empirical contrast, multigrid and the mass matrix need help.
    static constexpr double strong_contrast = 100;
  };

  /// All ranks must call this, and get the same. MAC has the initial values.
  Difficulty measure_difficulty(const LinearProblem &problem);
} // namespace Cavity
