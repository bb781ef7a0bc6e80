#pragma once

#include <cavity/discretization/discrete_model.h>
#include <cavity/discretization/saddle_point_system.h>

namespace Cavity
{
  /**
   * The same as assemble_blocks(), but no matrix is stored. Each product integrates the
   * weak form anew, as in step-37. That takes far less memory, and is quicker too, since
   * a sparse product spends its time waiting for the entries.
   *
   * For each batch of cells, a product does this:
   *
   * 1. NodeTable::gather() reads the nodal values from the source vector.
   * 2. VelocityEvaluation takes them to the quadrature points, by sum factorization.
   * 3. WeakForm gives the integrand there, with the geometry from CellBatches.
   * 4. VelocityEvaluation tests that with all shape functions.
   * 5. NodeTable::scatter_add() adds the result to the destination.
   *
   * These classes stand in for deal.II's MatrixFree and FEEvaluation, for the reason that
   * simd.h gives.
   */
  template <int dim>
  SaddlePointSystem matrix_free_blocks(const DiscreteModel<dim> &discrete,
                                       const Inertia            *inertia = nullptr);

  /// The width in bits of the SIMD registers that they and multigrid use.
  unsigned int simd_width();
} // namespace Cavity
