#pragma once

#include <deal.II/grid/filtered_iterator.h>
#include <deal.II/grid/tria.h>

namespace Cavity
{
  /// A cell of a Triangulation. Those of a DoFHandler convert to it.
  template <int dim>
  using CellIterator = typename dealii::Triangulation<dim>::cell_iterator;

  template <int dim>
  using ActiveCellIterator = typename dealii::Triangulation<dim>::active_cell_iterator;

  /// This rank's active cells in a Triangulation or a DoFHandler.
  template <typename Mesh>
  auto owned_cells_of(const Mesh &mesh)
  {
    return mesh.active_cell_iterators() | dealii::IteratorFilters::LocallyOwnedCell();
  }
} // namespace Cavity
