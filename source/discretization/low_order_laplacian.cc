#include <cavity/discretization/low_order_laplacian.h>

#include <deal.II/fe/fe_tools.h>

namespace Cavity
{
  using namespace dealii;

  template <int dim>
  LowOrderLaplacian<dim>::LowOrderLaplacian(const Mapping<dim>       &mapping,
                                            const FiniteElement<dim> &element)
    : nodes(mapping,
            element,
            Quadrature<dim>(element.get_unit_support_points()),
            update_quadrature_points)
    , matrix(element.n_dofs_per_cell())
  {
    const int              degree = element.degree;
    const QGaussLobatto<1> lobatto(degree + 1);
    const auto node_at = FETools::lexicographic_to_hierarchic_numbering<dim>(degree);

    // The Gauss-Lobatto weights come closer to the element's mass matrix than those of
    // the trapezoidal rule.
    const auto lobatto_over_trapezoid = [&](const int i) {
      return 2 * lobatto.weight(i) /
             (lobatto.point(std::min(i + 1, degree))[0] -
              lobatto.point(std::max(i - 1, 0))[0]);
    };

    // A node is a corner of up to 2^dim small cells. Bit d of `orthant` tells on which
    // side of the node one lies in direction d.
    for (int place = 0; place < int(node_at.size()); ++place)
      for (unsigned int orthant = 0; orthant < 1U << unsigned(dim); ++orthant)
        {
          Corner corner{node_at[place], {}, 1};
          bool   exists = true;
          for (int d = 0, stride = 1; d < dim && exists; ++d, stride *= degree + 1)
            {
              const int index = place / stride % (degree + 1);
              const int step  = (orthant >> unsigned(d) & 1U) != 0 ? 1 : -1;
              exists          = index + step >= 0 && index + step <= degree;
              if (exists)
                corner.neighbours[d] = node_at[place + step * stride];
              corner.weight *= lobatto_over_trapezoid(index);
            }

          if (exists)
            corners.push_back(corner);
        }
  }

  // At a corner, let the rows of J be the edges, and let d hold the differences of u
  // along them. Then grad u is `J^-1 d`, and its square is `d . (J J^T)^-1 d`.
  template <int dim>
  FullMatrix<double> &LowOrderLaplacian<dim>::operator()(const CellIterator<dim> &cell,
                                                         const double diffusion,
                                                         const double reaction)
  {
    // Edges that are this close to a right angle do not couple, which keeps the matrix
    // sparse on cells that are almost boxes. The value is empirical.
    constexpr double least_cosine = 1e-3;

    nodes.reinit(cell);
    matrix = 0;
    for (const auto &[node, neighbours, weight] : corners)
      {
        Tensor<2, dim> edges;
        for (unsigned int d = 0; d < dim; ++d)
          edges[d] = nodes.quadrature_point(neighbours[d]) - nodes.quadrature_point(node);

        // A mesh may have an angle of 180 degrees, where the edges span no volume. A
        // slightly larger diagonal keeps the metric invertible there.
        Tensor<2, dim> metric = edges * transpose(edges);
        for (unsigned int d = 0; d < dim; ++d)
          metric[d][d] *= 1 + least_cosine;
        const Tensor<2, dim> inverse = invert(metric);
        const double         dx =
          weight * std::sqrt(determinant(metric)) / GeometryInfo<dim>::vertices_per_cell;

        matrix(node, node) += reaction * dx;

        for (unsigned int a = 0; a < dim; ++a)
          for (unsigned int b = 0; b < dim; ++b)
            if (inverse[a][b] * inverse[a][b] >
                least_cosine * least_cosine * inverse[a][a] * inverse[b][b])
              {
                const double value = diffusion * dx * inverse[a][b];
                matrix(neighbours[a], neighbours[b]) += value;
                matrix(neighbours[a], node) -= value;
                matrix(node, neighbours[b]) -= value;
                matrix(node, node) += value;
              }
      }
    return matrix;
  }

  template class LowOrderLaplacian<2>;
  template class LowOrderLaplacian<3>;
} // namespace Cavity
