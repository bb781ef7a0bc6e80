#pragma once

#include <cavity/mesh/cell_iterators.h>

namespace Cavity
{
  /// Cuts a mesh in two along few faces, then each half, and so on down to single cells.
  template <int dim>
  class Bisection
  {
  public:
    /// A graph partitioner cuts the coarse mesh. Refinement has already cut its cells.
    explicit Bisection(const dealii::Triangulation<dim> &mesh);

    /// The half, '0' or '1', that a @p cell lies in after each cut.
    std::string path_of(const CellIterator<dim> &cell) const;

  private:
    using Cells = std::vector<CellIterator<dim>>;
    void cut(const Cells &cells);

    std::vector<std::string> coarse_paths;
  };
} // namespace Cavity
