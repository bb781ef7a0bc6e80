#pragma once

#include <cavity/discretization/matrix_free/simd.h>

#include <deal.II/base/polynomial.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/base/utilities.h>

// Sum factorization. The shape functions of FE_Q are products of 1D ones, and the Gauss
// points form a grid. So the matrix that takes nodal values to the points is a Kronecker
// product of a small 1D matrix, and can be applied along each direction in turn. With n
// nodes in each direction, that takes dim n^(dim + 1) multiplications instead of n^(2
// dim). Kronbichler and Kormann (2012) describe the method as deal.II has it.

namespace Cavity
{
  /// The 1D factor of such a Kronecker product. It is made from a function entry(i, j).
  template <typename Number, int rows, int columns>
  struct Matrix1D
  {
    template <typename Entry>
    explicit Matrix1D(const Entry &entry)
    {
      for (unsigned int i = 0; i < rows; ++i)
        for (unsigned int j = 0; j < columns; ++j)
          entries[i][j] = Simd<Number>{} + Number(entry(i, j));
    }

    Matrix1D<Number, columns, rows> transposed() const
    {
      return Matrix1D<Number, columns, rows>(
        [&](const auto i, const auto j) { return entries[j][i][0]; });
    }

    /// Multiply each line of a grid of values along one @p direction. The directions are
    /// done in ascending order, so the grid already has `rows` points in the earlier
    /// ones, and still `columns` in the later ones. With @p adds, the result is added to
    /// @p out.
    template <int dim, int direction, bool adds = false>
    DEAL_II_ALWAYS_INLINE void along(const Simd<Number> *const in,
                                     Simd<Number> *const       out) const
    {
      constexpr int stride = dealii::Utilities::pow(rows, direction);
      constexpr int blocks = dealii::Utilities::pow(columns, dim - 1 - direction);

      for (int block = 0; block < blocks; ++block)
        for (int start = 0; start < stride; ++start)
          on_line<stride, adds>(in + block * columns * stride + start,
                                out + block * rows * stride + start,
                                std::make_index_sequence<columns>());
    }

    /// The same along all directions.
    template <int dim>
    void along_all(const Simd<Number> *const in, Simd<Number> *const out) const
    {
      std::array<Simd<Number>, dealii::Utilities::pow(std::max(rows, columns), dim)>
        first, second;
      along<dim, 0>(in, first.data());
      along<dim, 1>(first.data(), dim == 2 ? out : second.data());
      if constexpr (dim == 3)
        along<dim, 2>(second.data(), out);
    }

    /// The product with one line, whose entries are @p stride apart. @p in and @p out may
    /// be the same. The fold over j writes out the sum at compile time.
    template <int stride, bool adds, std::size_t... j>
    DEAL_II_ALWAYS_INLINE void on_line(const Simd<Number> *const in,
                                       Simd<Number> *const       out,
                                       std::index_sequence<j...> /*columns*/) const
    {
      const std::array<Simd<Number>, columns> line{{in[j * stride]...}};
#pragma GCC unroll 9
      for (int i = 0; i < rows; ++i)
        if constexpr (adds)
          out[i * stride] = (out[i * stride] + ... + (entries[i][j] * line[j]));
        else
          out[i * stride] = (... + (entries[i][j] * line[j]));
    }

    /// Each entry is repeated in all lanes, so that it can be an operand as it is.
    std::array<std::array<Simd<Number>, columns>, rows> entries;
  };

  /// Entry (i, j) is the value at points[i] of the Lagrange polynomial of nodes[j], or
  /// with @p derivative 1 its slope.
  inline auto lagrange(const std::vector<dealii::Point<1>> &nodes,
                       const std::vector<dealii::Point<1>> &points,
                       const unsigned int                   derivative = 0)
  {
    return [basis = dealii::Polynomials::generate_complete_Lagrange_basis(nodes), points,
            derivative](const unsigned int i, const unsigned int j) {
      std::vector<double> value_and_slope(2);
      basis[j].value(points[i][0], value_and_slope);
      return value_and_slope[derivative];
    };
  }

  inline std::vector<dealii::Point<1>> gauss_points(const unsigned int count)
  {
    return dealii::QGauss<1>(count).get_points();
  }

  /// The nodes of FE_Q along an edge.
  inline std::vector<dealii::Point<1>> nodes_of_degree(const unsigned int degree)
  {
    return dealii::QGaussLobatto<1>(degree + 1).get_points();
  }

  /// The entries of the 1D mass matrix, or with @p derivative 1 of the stiffness matrix.
  inline auto integrals(const unsigned int degree, const unsigned int derivative)
  {
    const dealii::QGauss<1> gauss(degree + 1);
    return
      [gauss, phi = lagrange(nodes_of_degree(degree), gauss.get_points(), derivative)](
        const unsigned int i, const unsigned int j) {
        double sum = 0;
        for (unsigned int q = 0; q < gauss.size(); ++q)
          sum += gauss.weight(q) * phi(q, i) * phi(q, j);
        return sum;
      };
  }

  /// A scalar element of some @p degree on a grid of Gauss points, x running fastest.
  template <int dim, int degree, int n_points_1d, typename Number>
  struct Basis
  {
    static constexpr unsigned int n_nodes  = dealii::Utilities::pow(degree + 1, dim);
    static constexpr unsigned int n_points = dealii::Utilities::pow(n_points_1d, dim);

    using AtNodes  = std::array<Simd<Number>, n_nodes>;
    using AtPoints = std::array<Simd<Number>, n_points>;

    void evaluate(const AtNodes &nodal, AtPoints &values) const
    {
      to_points.template along_all<dim>(nodal.data(), values.data());
    }

    /// The derivatives on the reference cell, from the @p values at the Gauss points.
    /// There are at least as many points as nodes, so the polynomial through them is the
    /// field itself.
    void differentiate(const AtPoints            &values,
                       std::array<AtPoints, dim> &derivatives) const
    {
      derivative.template along<dim, 0>(values.data(), derivatives[0].data());
      derivative.template along<dim, 1>(values.data(), derivatives[1].data());
      if constexpr (dim == 3)
        derivative.template along<dim, 2>(values.data(), derivatives[2].data());
    }

    /// The transpose of evaluate(), which multiplies by each test function and sums.
    void integrate(const AtPoints &values, AtNodes &nodal) const
    {
      to_nodes.template along_all<dim>(values.data(), nodal.data());
    }

    /// The transpose of differentiate(). The result replaces the @p values, or with
    /// @p adds is added to them.
    void integrate_derivatives(const std::array<AtPoints, dim> &derivatives,
                               AtPoints                        &values,
                               const bool                       adds) const
    {
      if (adds)
        adjoint.template along<dim, 0, true>(derivatives[0].data(), values.data());
      else
        adjoint.template along<dim, 0>(derivatives[0].data(), values.data());
      adjoint.template along<dim, 1, true>(derivatives[1].data(), values.data());
      if constexpr (dim == 3)
        adjoint.template along<dim, 2, true>(derivatives[2].data(), values.data());
    }

    const Matrix1D<Number, n_points_1d, degree + 1> to_points{
      lagrange(nodes_of_degree(degree), gauss_points(n_points_1d))};
    const Matrix1D<Number, degree + 1, n_points_1d> to_nodes = to_points.transposed();

    const Matrix1D<Number, n_points_1d, n_points_1d> derivative{
      lagrange(gauss_points(n_points_1d), gauss_points(n_points_1d), 1)},
      adjoint = derivative.transposed();
  };
} // namespace Cavity
