#pragma once

#include <cavity/system/saddle_point_system.h>
#include <cavity/system/taylor_hood.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

namespace Cavity
{
  /// Zero matrices with room for every entry that the cells contribute.
  template <int dim>
  Matrices allocate_matrices(const TaylorHood<dim> &space, ViscousTerm viscous_term);

  /// A zero matrix from each rank's @p pattern, which may have rows of other ranks.
  std::shared_ptr<TrilinosWrappers::SparseMatrix>
  allocate_matrix(DynamicSparsityPattern &pattern,
                  const IndexSet         &owned_rows,
                  const IndexSet         &owned_columns);
} // namespace Cavity
