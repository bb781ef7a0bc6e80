#pragma once

#include <deal.II/grid/tria.h>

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
    std::string
    path_of(const typename dealii::Triangulation<dim>::cell_iterator &cell) const;

  private:
    using Cells = std::vector<typename dealii::Triangulation<dim>::cell_iterator>;
    void cut(const Cells &cells);

    std::vector<std::string> coarse_paths;
  };
} // namespace Cavity
