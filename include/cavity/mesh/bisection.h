#pragma once

#include <cavity/mesh/cell_iterators.h>

namespace Cavity
{
  /**
   * Cuts a mesh in two along few faces, then each half, and so on down to single cells.
   *
   * A sparse factorization orders its unknowns by these cuts: first those of one half,
   * then those of the other, and last those on the cut. The two halves then cause no
   * fill-in in each other. This is nested dissection (George, 1973).
   */
  template <int dim>
  class Bisection
  {
  public:
    /// A graph partitioner cuts the coarse mesh. Refinement has already cut each coarse
    /// cell in two in every direction, so those cuts cost nothing.
    explicit Bisection(const dealii::Triangulation<dim> &mesh);

    /// The half that a @p cell lies in after each cut, as a string such as "0110".
    std::string path_of(const CellIterator<dim> &cell) const;

  private:
    using Cells = std::vector<CellIterator<dim>>;

    /// Divide some coarse @p cells in two, extend their paths, and go on with each half.
    void cut(const Cells &cells);

    /// The path of each coarse cell, by its index.
    std::vector<std::string> coarse_paths;
  };
} // namespace Cavity
