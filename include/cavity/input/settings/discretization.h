#pragma once

#include <cavity/base/limits.h>

#include <cmath>

namespace Cavity
{
  // clang-format off
  /// Whether the blocks of the system are stored, or applied cell by cell.
  enum class Operators { assembled, matrix_free };

  // clang-format on

  /// The unknowns of Taylor-Hood elements of this velocity @p degree on a large mesh,
  /// where each cell has `degree^dimension` nodes of its own.
  inline double estimate_unknowns(const unsigned int dimension,
                                  const unsigned int degree,
                                  const double       n_cells)
  {
    return n_cells *
           (dimension * std::pow(degree, dimension) + std::pow(degree - 1, dimension));
  }

  /// The degree of the second solve, which a flow of this @p degree is compared with for
  /// its error bars. It is the next higher one, or the next lower if there is none.
  inline unsigned int second_degree(const unsigned int dimension,
                                    const unsigned int degree)
  {
    return degree < Limits::velocity_degree_in(dimension) ? degree + 1 : degree - 1;
  }

  /// What a Discretization needs besides its mesh and its model.
  struct DiscretizationSettings
  {
    /// The velocity's degree in the first solve: the highest that keeps a mesh of so many
    /// cells small.
    unsigned int first_degree(const unsigned int dimension, const double n_cells) const
    {
      unsigned int degree = highest_degree;
      while (degree > lowest_degree &&
             estimate_unknowns(dimension, degree, n_cells) > most_first_unknowns)
        --degree;
      return degree;
    }

    /// These two differ only if the run may choose the degree for an accuracy.
    unsigned int lowest_degree = 2, highest_degree = 2;
    double       most_first_unknowns = 0;

    Operators operators = Operators::matrix_free;

    /// Whether a preconditioner may need the unknowns of the mesh's coarser levels.
    bool has_multigrid_levels = true;
  };
} // namespace Cavity
