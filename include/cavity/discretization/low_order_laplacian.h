#pragma once

#include <cavity/discretization/taylor_hood.h>

#include <deal.II/lac/full_matrix.h>

namespace Cavity
{
  /**
   * The low-order refined Laplacian of a scalar element: linear elements between its
   * nodes, with those nodes as the quadrature points.
   *
   * It is spectrally equivalent to the element's own Laplacian, however stretched the
   * cell is. But on a box each node couples only to its neighbours along the edges, with
   * a negative entry, so algebraic multigrid can tell the strong direction.
   */
  template <int dim>
  class LowOrderLaplacian
  {
  public:
    LowOrderLaplacian(const dealii::Mapping<dim>       &mapping,
                      const dealii::FiniteElement<dim> &element);

    /// The matrix of `-diffusion Laplace(u) + reaction u` on @p cell, in the element's
    /// numbering. It is valid until the next call.
    dealii::FullMatrix<double> &
    operator()(const CellIterator<dim> &cell, double diffusion, double reaction = 0);

  private:
    /// A vertex of a small cell between the nodes, and the ends of its edges there.
    struct Corner
    {
      unsigned int                  node;
      std::array<unsigned int, dim> neighbours;

      /// Relative to that of the trapezoidal rule.
      double weight;
    };

    std::vector<Corner>        corners;
    dealii::FEValues<dim>      nodes;
    dealii::FullMatrix<double> matrix;
  };
} // namespace Cavity
