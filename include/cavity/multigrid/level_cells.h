#pragma once

#include <cavity/discretization/matrix_free/node_table.h>
#include <cavity/discretization/taylor_hood.h>

namespace Cavity
{
  /// The unknowns of one multigrid level, in single precision.
  using LevelVector = dealii::LinearAlgebra::distributed::Vector<float>;

  /// This rank's cells on one multigrid level, and where their nodes lie in a
  /// LevelVector. It asks the DoFHandler once, for the level's operator and for the
  /// transfers to and from it.
  template <int dim>
  class LevelCells
  {
  public:
    using Cell = CellIterator<dim>;

    LevelCells(const dealii::DoFHandler<dim> &velocity, unsigned int level);

    /// The local index of each node's first component, in the NodeOrder. It is known for
    /// the owned cells, and for the children of those on the level below.
    const unsigned int *entries_of(const Cell &cell) const
    {
      return &entries[std::size_t(cell->index()) * order.first.size()];
    }

    /// A table for the patches that the children of these @p parents form. A patch has `2
    /// degree + 1` nodes in each direction.
    NodeTable<float> patches(const std::vector<Cell> &parents) const;

    /// The velocity's degree, the order of its nodes on a cell, and this rank's cells.
    const unsigned int degree;
    const NodeOrder    order;
    std::vector<Cell>  owned;

    /// Its ghost entries are those of the known cells, and no more.
    std::shared_ptr<const dealii::Utilities::MPI::Partitioner> partitioner;

  private:
    /// The results of entries_of(), by the cell's index on its level.
    std::vector<unsigned int> entries;
  };
} // namespace Cavity
