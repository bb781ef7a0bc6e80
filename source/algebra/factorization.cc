#include <cavity/algebra/factorization.h>
#include <cavity/algebra/sparse_lu.h>

#include <Epetra_CrsMatrix.h>

namespace Cavity
{
  namespace
  {
    /// Call visit(row, column, value) for the entries of the locally owned rows.
    /// deal.II's iterators would allocate a copy of each row.
    template <typename Visit>
    void for_each_entry(const Matrix &matrix, const Visit &visit)
    {
      const Epetra_CrsMatrix &entries = matrix.trilinos_matrix();
      for (int row = 0; row < entries.NumMyRows(); ++row)
        {
          int     length  = 0;
          double *values  = nullptr;
          int    *columns = nullptr;
          entries.ExtractMyRowView(row, length, values, columns);
          for (int k = 0; k < length; ++k)
            visit(entries.GRID(row), entries.GCID(columns[k]), values[k]);
        }
    }

    /// This rank's rows of a @p part of @p matrix. Each gets a diagonal entry, even if
    /// zero.
    Triplets entries_of(const Matrix &matrix, const BandedPart &part)
    {
      Triplets entries;
      for_each_entry(matrix, [&](const int i, const int j, const double value) {
        if (part.half_width && unsigned(std::abs(i - j)) <= *part.half_width)
          entries.add(i, j, value);
      });
      for (const DofIndex i : matrix.locally_owned_range_indices())
        entries.add(i, i, part.shift);
      return entries;
    }

    /// The factors of `[P E; -E* (shift I + C)]`, with the pressures after all
    /// velocities.
    std::shared_ptr<SparseLU> saddle_point_factors(const Matrix                &M,
                                                   const BandedPart            &part,
                                                   const Matrix                &E,
                                                   const double                 shift,
                                                   const Matrix *const          C,
                                                   const std::vector<DofIndex> &pivots)
    {
      const int first_pressure = E.m();
      Triplets  entries        = entries_of(M, part);
      for_each_entry(E, [&](const int i, const int j, const double value) {
        entries.add(i, first_pressure + j, value);
        entries.add(first_pressure + j, i, -value);
      });
      for (const DofIndex j : E.locally_owned_domain_indices())
        entries.add(first_pressure + j, first_pressure + j, shift);
      if (C != nullptr)
        for_each_entry(*C, [&](const int i, const int j, const double value) {
          entries.add(first_pressure + i, first_pressure + j, value);
        });
      return std::make_shared<SparseLU>(std::move(entries), E.m(), E.n(), pivots);
    }

    /// Where this rank's entries of @p block lie in a @p whole vector, in which the block
    /// begins at @p offset.
    double *own_part(std::vector<double>     &whole,
                     const DofIndex           offset,
                     const DistributedVector &block)
    {
      return whole.data() + offset + block.get_partitioner()->local_range().first;
    }

    /// The diagonal block of the inverse from the unknown @p first to the last.
    Operator last_block_of_inverse(const std::shared_ptr<SparseLU> &lu,
                                   const DofIndex                   first)
    {
      return [lu, first](DistributedVector &dst, const DistributedVector &src) {
        std::vector<double> whole(first + src.size());
        std::copy(src.begin(), src.end(), own_part(whole, first, src));
        lu->solve(whole);
        std::copy_n(own_part(whole, first, dst), dst.locally_owned_size(), dst.begin());
      };
    }
  } // namespace

  Operator factorize(const Matrix &matrix, const BandedPart &part)
  {
    return last_block_of_inverse(
      std::make_shared<SparseLU>(entries_of(matrix, part), matrix.m()), /*first=*/0);
  }

  FlowOperator factorize_saddle_point(const Matrix                &M,
                                      const BandedPart            &part,
                                      const Matrix                &E,
                                      const double                 shift,
                                      const std::vector<DofIndex> &pivots)
  {
    return [lu = saddle_point_factors(M, part, E, shift, nullptr, pivots)](
             FlowVector &dst, const FlowVector &src) {
      std::vector<double> whole(src.size());
      const auto          place_of = [&](const unsigned int b) {
        return own_part(whole, src.get_block_indices().block_start(b), src.block(b));
      };
      for (const unsigned int b : {0, 1})
        std::copy(src.block(b).begin(), src.block(b).end(), place_of(b));
      lu->solve(whole);
      for (const unsigned int b : {0, 1})
        std::copy_n(place_of(b), dst.block(b).locally_owned_size(), dst.block(b).begin());
    };
  }

  Operator factorize_schur_complement(const Matrix                &M,
                                      const BandedPart            &part,
                                      const Matrix                &E,
                                      const double                 shift,
                                      const std::vector<DofIndex> &pivots,
                                      const Matrix *const          C)
  {
    return last_block_of_inverse(saddle_point_factors(M, part, E, shift, C, pivots),
                                 E.m());
  }
} // namespace Cavity
