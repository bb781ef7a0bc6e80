#pragma once

#include <gsts/null_space.h>
#include <gsts/semi_convergence.h>

#include <deal.II/lac/block_vector.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/lapack_full_matrix.h>

#include <random>

// Small saddle-point systems, and dense algebra on them that shares no code with GSTS.

using Dense = dealii::FullMatrix<double>;

inline Dense operator*(const Dense &left, const Dense &right)
{
  Dense product(left.m(), right.n());
  left.mmult(product, right);
  return product;
}

inline Dense transposed(const Dense &matrix)
{
  Dense result;
  result.copy_transposed(matrix);
  return result;
}

inline Dense scaled(const double factor, Dense matrix)
{
  return matrix *= factor;
}

inline Dense blocks(const Dense &a, const Dense &b, const Dense &c, const Dense &d)
{
  Dense whole(a.m() + c.m(), a.n() + b.n());
  whole.fill(a, 0, 0);
  whole.fill(b, 0, a.n());
  whole.fill(c, a.m(), 0);
  whole.fill(d, a.m(), a.n());
  return whole;
}

/// The Moore-Penrose inverse of a square matrix, by the singular value decomposition.
inline Dense pseudo_inverse(const Dense &matrix)
{
  dealii::LAPACKFullMatrix<double> svd(matrix.m());
  svd = matrix;
  svd.compute_inverse_svd(1e-11);

  Dense                  inverse(matrix.m());
  dealii::Vector<double> unit(matrix.m()), column(matrix.m());
  for (unsigned int j = 0; j < matrix.m(); ++j)
    {
      unit    = 0;
      unit(j) = 1;
      svd.vmult(column, unit);
      for (unsigned int i = 0; i < matrix.m(); ++i)
        inverse(i, j) = column(i);
    }
  return inverse;
}

/// The eigenvalues, less the @p n_null that are nearest to zero.
inline std::vector<std::complex<double>> nonzero_eigenvalues(const Dense       &matrix,
                                                             const unsigned int n_null)
{
  dealii::LAPACKFullMatrix<double> lapack(matrix.m());
  lapack = matrix;
  lapack.compute_eigenvalues();

  std::vector<std::complex<double>> values;
  for (unsigned int i = 0; i < matrix.m(); ++i)
    values.push_back(lapack.eigenvalue(i));
  std::sort(values.begin(), values.end(),
            [](const auto a, const auto b) { return std::abs(a) < std::abs(b); });
  return {values.begin() + n_null, values.end()};
}

struct RandomSystem
{
  static constexpr unsigned int n = 14, m = 8;

  /// E lacks @p deficiency of full rank. A singular B is E* P^-1 E, with E's null space.
  RandomSystem(const unsigned int seed,
               const unsigned int deficiency,
               const bool         singular_B)
    : generator(seed)
    , deficiency(deficiency)
  {
    const Dense rows = random(m - deficiency, m);
    M                = definite(n);
    E                = random(n, m - deficiency) * rows;
    E_adjoint        = transposed(E);
    B         = singular_B ? E_adjoint * pseudo_inverse(definite(n)) * E : definite(m);
    M_inverse = pseudo_inverse(M);
    B_inverse = pseudo_inverse(B);
    S         = E_adjoint * M_inverse * E;
    A         = blocks(M, E, scaled(-1, E_adjoint), Dense(m));

    // What the projection onto the rows of E leaves of a vector is a null vector.
    const Dense projection =
      transposed(rows) * pseudo_inverse(rows * transposed(rows)) * rows;
    for (unsigned int k = 0; k < deficiency; ++k)
      {
        dealii::Vector<double> vector = random_vector().block(1), part(m);
        projection.vmult(part, vector);
        null_vectors.push_back(vector -= part);
      }
  }

  double uniform(const double low, const double high)
  {
    return low + (high - low) * double(generator()) / double(std::mt19937::max());
  }

  Dense random(const unsigned int rows, const unsigned int columns)
  {
    Dense matrix(rows, columns);
    for (unsigned int i = 0; i < rows; ++i)
      for (unsigned int j = 0; j < columns; ++j)
        matrix(i, j) = uniform(-1, 1);
    return matrix;
  }

  Dense definite(const unsigned int size)
  {
    const Dense factor = random(size, size);
    Dense       matrix = factor * transposed(factor);
    matrix.diagadd(1);
    return matrix;
  }

  dealii::BlockVector<double> random_vector()
  {
    dealii::BlockVector<double> vector(
      std::vector<dealii::types::global_dof_index>{n, m});
    for (double &entry : vector)
      entry = uniform(-1, 1);
    return vector;
  }

  /// The paper's (B_c + omega_1 K_L) B_c^+ (B_c + omega_2 K_U).
  Dense splitting(const GSTS::Parameters &parameters) const
  {
    const Dense B_scaled = scaled(1 / parameters.scale, B);
    return blocks(M, Dense(n, m), scaled(-parameters.omega_1, E_adjoint), B_scaled) *
           pseudo_inverse(blocks(M, Dense(n, m), Dense(m, n), B_scaled)) *
           blocks(M, scaled(parameters.omega_2, E), Dense(m, n), B_scaled);
  }

  /// Of the iteration matrix, apart from the eigenvalue 1 of the null space.
  double spectral_radius(const GSTS::Parameters &parameters) const
  {
    double radius = 0;
    for (const auto theta :
         nonzero_eigenvalues(pseudo_inverse(splitting(parameters)) * A, deficiency))
      radius = std::max(radius, std::abs(1. - parameters.tau * theta));
    return radius;
  }

  GSTS::Interval spectrum() const
  {
    const auto values = nonzero_eigenvalues(B_inverse * S, deficiency);
    return {values.front().real(), values.back().real()};
  }

  GSTS::NullSpace<dealii::Vector<double>> null_space() const
  {
    return GSTS::NullSpace<dealii::Vector<double>>(null_vectors);
  }

  std::mt19937                        generator;
  const unsigned int                  deficiency;
  Dense                               M, E, E_adjoint, B, M_inverse, B_inverse, S, A;
  std::vector<dealii::Vector<double>> null_vectors;
};

/// Call @p check with systems of every kind that the theory covers.
template <typename Check>
void for_each_system(const unsigned int n_seeds, const Check &check)
{
  for (unsigned int seed = 0; seed < n_seeds; ++seed)
    for (const unsigned int deficiency : {0, 1, 3})
      for (const bool singular_B : {false, true})
        {
          RandomSystem system(seed, deficiency, singular_B);
          check(system);
        }
}

/// A dense matrix as an operator on any kind of vector, one block or several.
struct Applied
{
  template <typename VectorType>
  void vmult(VectorType &dst, const VectorType &src) const
  {
    for (unsigned int i = 0; i < matrix.m(); ++i)
      {
        double sum = 0;
        for (unsigned int j = 0; j < matrix.n(); ++j)
          sum += matrix(i, j) * src(j);
        dst(i) = sum;
      }
    dst.compress(dealii::VectorOperation::insert);
  }

  Dense matrix;
};
