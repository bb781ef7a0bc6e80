// The direct solver, against dense algebra and against Trilinos's products with a known
// solution.

#include <cavity/algebra/factorization.h>
#include <cavity/algebra/matrix_builder.h>
#include <cavity/algebra/sparse_lu.h>
#include <cavity/base/errors.h>

#include <gtest/gtest.h>

#include <bitset>
#include <numeric>
#include <random>

namespace
{
  using namespace Cavity;
  using dealii::IndexSet;

  /// The first leaves ranks without rows, the second goes to KLU, and the third to MUMPS.
  constexpr std::array<DofIndex, 3> sizes{2, 40, 4000};

  IndexSet own_rows(const DofIndex n)
  {
    IndexSet rows(n);
    rows.add_range(n * this_rank() / n_ranks(), n * (this_rank() + 1) / n_ranks());
    return rows;
  }

  /// A matrix with @p n_rows and @p n_columns, and with these @p diagonals by their
  /// offset.
  std::shared_ptr<Matrix> banded(const DofIndex               n_rows,
                                 const DofIndex               n_columns,
                                 const std::map<int, double> &diagonals)
  {
    MatrixBuilder builder(own_rows(n_rows), own_rows(n_columns));
    for (const DofIndex row : own_rows(n_rows))
      for (const auto &[offset, value] : diagonals)
        if (row + offset < n_columns)
          builder.add(row, row + offset, value);
    return builder.build();
  }

  DistributedVector noise(const DofIndex n, const double unit)
  {
    DistributedVector vector(own_rows(n), world());
    fill_with_noise(vector);
    vector *= unit;
    return vector;
  }

  void expect_near(DistributedVector computed, const DistributedVector &exact)
  {
    computed -= exact;
    EXPECT_LT(computed.l2_norm(), 1e-9 * exact.l2_norm());
  }

  TEST(Factorize, InvertsABandedPart)
  {
    const std::map<int, double> all{{-2, 1}, {-1, -2}, {0, 7}, {1, -1}, {2, 0.5}};
    const std::vector<std::pair<BandedPart, std::map<int, double>>> parts{
      {{}, all},
      {{1, 3}, {{-1, -2}, {0, 10}, {1, -1}}},
      {{0, 0}, {{0, 7}}},
      {{std::nullopt, 3}, {{0, 3}}}};
    for (const DofIndex n : sizes)
      for (const auto &[part, diagonals] : parts)
        {
          const DistributedVector exact = noise(n, 1);
          DistributedVector       b = zero_like(exact), x = b;
          banded(n, n, diagonals)->vmult(b, exact);
          factorize(*banded(n, n, all), part).vmult(x, b);
          expect_near(x, exact);
        }
  }

  // E takes the differences of the pressures 0 to n, so a constant is its null vector.
  // The pressure n + 1 has no entry at all, as at a hanging node.
  TEST(FactorizeSaddlePoint, SolvesASingularSystemInAnyUnits)
  {
    for (const DofIndex n : sizes)
      for (const double viscosity : {1e-15, 1., 1e21})
        {
          const auto M =
            banded(n, n, {{-1, -viscosity}, {0, 4 * viscosity}, {1, -viscosity}});
          const auto E = banded(n, n + 2, {{0, -1}, {1, 1}});

          FlowVector exact = zero_flow_vector(own_rows(n), own_rows(n + 2)), b = exact,
                     x   = exact;
          exact.block(0) = noise(n, 1);
          exact.block(1) = noise(n + 2, viscosity);
          for (const DofIndex i : {DofIndex(1), n + 1})
            if (exact.block(1).in_local_range(i))
              exact.block(1)(i) = 0;
          M->vmult(b.block(0), exact.block(0));
          E->vmult_add(b.block(0), exact.block(1));
          E->Tvmult(b.block(1), exact.block(0));
          b.block(1) *= -1;

          factorize_saddle_point(*M, {}, *E, 0, /*pivots=*/{1}).vmult(x, b);
          expect_near(x.block(0), exact.block(0));
          expect_near(x.block(1), exact.block(1));
        }
  }

  TEST(FactorizeSchurComplement, InvertsItWithAShiftAndAMatrixAdded)
  {
    for (const DofIndex n : sizes)
      {
        const auto M = banded(n, n, {{-1, -1}, {0, 4}, {1, -1}}),
                   E = banded(n, n + 1, {{0, -1}, {1, 2}}),
                   C = banded(n + 1, n + 1, {{-1, 0.1}, {0, 1}, {1, 0.2}});

        // b = (3 I + C + E* diag(M)^-1 E) exact
        const DistributedVector exact = noise(n + 1, 1);
        DistributedVector       force(own_rows(n), world()), b = zero_like(exact), x = b;
        E->vmult(force, exact);
        force /= 4;
        E->Tvmult(b, force);
        C->vmult_add(b, exact);
        b.add(3, exact);

        factorize_schur_complement(*M, {/*half_width=*/0}, *E, 3, {}, C.get())
          .vmult(x, b);
        expect_near(x, exact);
      }
  }

  // The first two rows are equal, or the first is empty.
  TEST(SparseLU, ThrowsOnAllRanksIfTheMatrixIsSingular)
  {
    for (const DofIndex n : sizes)
      for (const bool has_empty_row : {false, true})
        {
          Triplets entries;
          for (const DofIndex i : own_rows(n))
            if (i > 0 || !has_empty_row)
              {
                entries.add(i, i, 1);
                if (i < 2)
                  entries.add(i, 1 - i, 1);
              }
          EXPECT_THROW(SparseLU(entries, n), RunError);
        }
  }

  // The elements form a chain, and every third unknown has a zero diagonal.
  TEST(SparseLU, OfElementsAgreesWithDenseAlgebra)
  {
    constexpr unsigned int     n_elements = 8, size = 5, n = 3 * n_elements + 2;
    std::mt19937               random(1); // NOLINT(cert-msc51-cpp)
    std::vector<Element>       elements(n_elements);
    std::vector<double>        entries;
    dealii::FullMatrix<double> dense(n);
    const auto unit = [](const unsigned int i) { return i % 3 == 2 ? 1e-9 : 1e5; };
    for (unsigned int e = 0; e < n_elements; ++e)
      {
        elements[e].path = std::bitset<3>(e).to_string();
        for (unsigned int j = 3 * e; j < 3 * e + size; ++j)
          {
            elements[e].unknowns.push_back(j);
            for (unsigned int i = 3 * e; i < 3 * e + size; ++i)
              {
                const double value =
                  i == j && i % 3 == 2 ? 0 : double(random() % 100) - 30.5;
                dense(i, j) += value;
                if (e * n_ranks() / n_elements == this_rank())
                  entries.push_back(unit(i) * value * unit(j));
              }
          }
      }

    dealii::Vector<double> exact(n), b(n);
    std::iota(exact.begin(), exact.end(), 1);
    dense.vmult(b, exact);
    std::vector<double> x(n);
    for (unsigned int i = 0; i < n; ++i)
      x[i] = unit(i) * b(i) / n_ranks();

    SparseLU lu(elements, n);
    lu.factorize(entries);
    lu.solve(x);
    for (unsigned int i = 0; i < n; ++i)
      EXPECT_NEAR(unit(i) * x[i], exact(i), 1e-8);
  }
} // namespace
