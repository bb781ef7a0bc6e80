#pragma once

#include <cavity/algebra/vectors.h>

#include <deal.II/lac/trilinos_sparse_matrix.h>

namespace Cavity
{
  /**
   * One cycle of Trilinos ML's algebraic multigrid for a vector Laplacian or its like.
   *
   * @param matrix It must outlive the result.
   * @param components For each locally owned row, the vector component that it belongs
   * to.
   */
  Operator algebraic_multigrid(const TrilinosWrappers::SparseMatrix &matrix,
                               const std::vector<unsigned char>     &components,
                               unsigned int                          n_components);
} // namespace Cavity
