#pragma once

#include <cavity/discretization/taylor_hood.h>

#include <deal.II/lac/full_matrix.h>

namespace Cavity
{
  /**
   * The low-order refined Laplacian of a scalar element, after Orszag (1980). The
   * element's nodes divide a cell into small cells. This is the matrix of linear elements
   * on those, with their vertices as the quadrature points.
   *
   * It is spectrally equivalent to the element's own Laplacian, however stretched the
   * cell is, and so preconditions it well. But on a box each node couples only to its
   * neighbours along the edges, with a negative entry, as in finite differences. From
   * that, algebraic multigrid can tell in which direction the coupling is strong.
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

      /// Its quadrature weight, relative to that of the trapezoidal rule.
      double weight;
    };

    std::vector<Corner>        corners;
    dealii::FEValues<dim>      nodes;
    dealii::FullMatrix<double> matrix;
  };
} // namespace Cavity
