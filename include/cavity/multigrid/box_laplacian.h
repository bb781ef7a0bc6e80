#pragma once

#include <cavity/discretization/matrix_free/node_table.h>
#include <cavity/discretization/matrix_free/sum_factorization.h>

namespace Cavity
{
  /**
   * The Laplacian and a uniform drag, on a batch of patches that each consist of 2^dim
   * equal boxes.
   *
   * That needs no quadrature. With the 1D stiffness and mass matrices K and N on cells of
   * unit length, boxes with the sides h_x and h_y have the matrix
   *
   *     h_x h_y (K_x N_y / h_x^2 + N_x K_y / h_y^2 + drag N_x N_y),
   *
   * where the index says along which lines of nodes a matrix acts. 3D is alike. apply()
   * nests this sum as Horner's rule does a polynomial, with one sweep for each direction.
   *
   * A patch also moves less data than its cells: in 3D and for degree 2 it has 125 nodes,
   * where they have 216.
   */
  template <int dim, int degree>
  class BoxLaplacian
  {
  public:
    static constexpr int n_nodes_1d = 2 * degree + 1;
    using Nodal   = std::array<Simd<float>, dealii::Utilities::pow(n_nodes_1d, dim)>;
    using Factors = SimdVector<dim + 1, float>;

    /// What apply() needs to know of a cell with these @p sides: for each direction, the
    /// factor of its term over that of the next. The last entry is for the @p drag, which
    /// is relative to the viscosity.
    static std::array<double, dim + 1> factors_of(const dealii::Tensor<1, dim> &sides,
                                                  const double                  drag)
    {
      std::array<double, dim + 1> factors{};
      factors[dim]     = drag * sides[dim - 1] * sides[dim - 1];
      factors[dim - 1] = -1 / (sides[dim - 1] * sides[dim - 1]);
      for (unsigned int d = 0; d < dim; ++d)
        factors[dim - 1] *= sides[d];
      for (unsigned int d = 0; d + 1 < dim; ++d)
        factors[d] = std::pow(sides[d + 1] / sides[d], 2);
      return factors;
    }

    /// Replace @p u by minus its product with the matrix, which is what a residual needs.
    void apply(const Factors &factors, Nodal &u) const
    {
      // After each direction, `masses` has had mass matrices only, and `u` one stiffness
      // matrix.
      Nodal masses;
      sweep<0>(factors[0], masses, u);
      if constexpr (dim == 3)
        sweep<1>(factors[1], masses, u);
      for (std::size_t node = 0; node < u.size(); ++node)
        u[node] += factors[dim] * masses[node];
      sweep<dim - 1>(factors[dim - 1], masses, u);
    }

    /// The diagonal of the matrix: the same nested sum, of the 1D matrices' diagonal
    /// entries.
    Nodal diagonal(const Factors &factors) const
    {
      Nodal result;
      for (int node = 0; node < int(result.size()); ++node)
        {
          Simd<float> masses = Simd<float>{} + 1, sum{};
          for (int d = 0, rest = node; d < dim; ++d, rest /= n_nodes_1d)
            {
              // The ends of a cell have equal entries, and the middle node is two of
              // them.
              const int   i     = rest % n_nodes_1d % degree;
              const float count = rest % n_nodes_1d == degree ? 2 : 1;
              if (d == dim - 1)
                sum += factors[dim] * masses;
              sum = factors[d] * count *
                    (sum * mass.entries[i][i] + masses * stiffness.entries[i][i]);
              masses *= count * mass.entries[i][i];
            }
          result[node] = -sum;
        }
      return result;
    }

  private:
    using Line =
      Simd<float>[n_nodes_1d]; // NOLINT(modernize-avoid-c-arrays): stays in registers
    using CellMatrix = Matrix1D<float, degree + 1, degree + 1>;

    /// Along every line of nodes in one direction, set `u = factor (K masses + N u)` and
    /// `masses = N masses`. The first direction takes the input for `masses`, and 0 for
    /// `u`.
    template <int direction>
    void sweep(const Simd<float> factor, Nodal &masses, Nodal &u) const
    {
      constexpr int stride = dealii::Utilities::pow(n_nodes_1d, direction);
      for (int block = 0; block < int(u.size()); block += stride * n_nodes_1d)
        for (int first = block; first < block + stride; ++first)
          {
            Line                     next_u = {}, next_masses = {};
            const Simd<float> *const so_far = direction == 0 ? &u[first] : &masses[first];
            add_product<stride>(stiffness, so_far, next_u);
            if constexpr (direction > 0)
              add_product<stride>(mass, &u[first], next_u);
            if constexpr (direction < dim - 1)
              add_product<stride>(mass, so_far, next_masses);
#pragma GCC unroll 9
            for (int i = 0; i < n_nodes_1d; ++i)
              {
                u[first + i * stride] = factor * next_u[i];
                if constexpr (direction < dim - 1)
                  masses[first + i * stride] = next_masses[i];
              }
          }
    }

    /// Add the product of a 1D cell @p matrix with the values @p in, on both cells of a
    /// line.
    template <int stride>
    DEAL_II_ALWAYS_INLINE static void
    add_product(const CellMatrix &matrix, const Simd<float> *const in, Line &out)
    {
#pragma GCC unroll 5
      for (int i = 0; i <= degree; ++i)
#pragma GCC unroll 5
        for (int j = 0; j <= degree; ++j)
          {
            out[i] += matrix.entries[i][j] * in[j * stride];
            out[degree + i] += matrix.entries[i][j] * in[(degree + j) * stride];
          }
    }

    const CellMatrix mass{integrals(degree, 0)}, stiffness{integrals(degree, 1)};
  };
} // namespace Cavity
