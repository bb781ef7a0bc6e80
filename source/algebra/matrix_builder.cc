#include <cavity/algebra/matrix_builder.h>

#include <deal.II/lac/sparsity_tools.h>

namespace Cavity
{
  using namespace dealii;

  std::shared_ptr<Matrix> allocate_matrix(DynamicSparsityPattern &pattern,
                                          const IndexSet         &owned_rows,
                                          const IndexSet         &owned_columns)
  {
    if (n_ranks() > 1)
      SparsityTools::distribute_sparsity_pattern(pattern, owned_rows, world(),
                                                 pattern.row_index_set());
    auto matrix = std::make_shared<Matrix>();
    matrix->reinit(owned_rows, owned_columns, pattern, world());
    return matrix;
  }

  std::vector<Combination> resolve(const std::vector<DofIndex>     &dofs,
                                   const AffineConstraints<double> &constraints)
  {
    std::vector<Combination> result(dofs.size());
    for (std::size_t i = 0; i < dofs.size(); ++i)
      if (const auto *const masters = constraints.get_constraint_entries(dofs[i]))
        result[i].assign(masters->begin(), masters->end());
      else
        result[i].emplace_back(dofs[i], 1.);
    return result;
  }

  MatrixBuilder::MatrixBuilder(const IndexSet &owned_rows, IndexSet owned_columns)
    : owned_rows(owned_rows)
    , owned_columns(std::move(owned_columns))
    , first_row(owned_rows.is_empty() ? 0 : *owned_rows.begin())
    , own(owned_rows.n_elements())
  {
    Assert(owned_rows.is_contiguous(), ExcNotImplemented());
  }

  void MatrixBuilder::add(const DofIndex row, const DofIndex column, const double value)
  {
    Row &entries = row - first_row < own.size() ? own[row - first_row] : foreign[row];
    for (auto &[known, sum] : entries)
      if (known == column)
        {
          sum += value;
          return;
        }

    // Most rows of a low-order matrix then need only one allocation.
    constexpr std::size_t usual_length = 7;
    entries.reserve(usual_length);
    entries.emplace_back(column, value);
  }

  void MatrixBuilder::add(const FullMatrix<double>       &block,
                          const std::vector<Combination> &rows,
                          const std::vector<Combination> &columns)
  {
    for (unsigned int i = 0; i < rows.size(); ++i)
      for (const auto &[row, row_weight] : rows[i])
        for (unsigned int j = 0; j < columns.size(); ++j)
          if (block(i, j) != 0)
            for (const auto &[column, column_weight] : columns[j])
              add(row, column, row_weight * column_weight * block(i, j));
  }

  void MatrixBuilder::add(const Matrix &matrix, const DistributedVector *const factors)
  {
    const Epetra_CrsMatrix &entries = matrix.trilinos_matrix();
    for (int row = 0; row < entries.NumMyRows(); ++row)
      {
        int     length  = 0;
        int    *columns = nullptr;
        double *values  = nullptr;
        entries.ExtractMyRowView(row, length, values, columns);
        for (int i = 0; i < length; ++i)
          add(entries.GRID(row), entries.GCID(columns[i]),
              values[i] * (factors != nullptr ? factors->local_element(row) : 1));
      }
  }

  std::shared_ptr<Matrix> MatrixBuilder::build()
  {
    std::vector<DofIndex> columns;
    std::vector<double>   values;
    const auto            for_each_row = [&](const auto &visit) {
      const auto unpack = [&](const DofIndex row, Row &entries) {
        std::sort(entries.begin(), entries.end());
        columns.clear();
        values.clear();
        for (const auto &[column, value] : entries)
          {
            columns.push_back(column);
            values.push_back(value);
          }
        if (!entries.empty())
          visit(row);
      };
      for (std::size_t i = 0; i < own.size(); ++i)
        unpack(first_row + i, own[i]);
      for (auto &[row, entries] : foreign)
        unpack(row, entries);
    };

    IndexSet all_rows = owned_rows;
    for (const auto &row : foreign)
      all_rows.add_index(row.first);
    all_rows.compress();
    DynamicSparsityPattern pattern(owned_rows.size(), owned_columns.size(), all_rows);
    for_each_row([&](const DofIndex row) {
      pattern.add_entries(row, columns.begin(), columns.end(), /*sorted=*/true);
    });

    auto matrix = allocate_matrix(pattern, owned_rows, owned_columns);
    for_each_row([&](const DofIndex row) { matrix->add(row, columns, values); });
    matrix->compress(VectorOperation::add);
    own = std::vector<Row>();
    return matrix;
  }

  std::shared_ptr<Matrix> MatrixBuilder::build_definite(const bool has_null_vector)
  {
    for (const DofIndex row : owned_rows)
      add(row, row, 0);
    auto matrix = build();

    std::pair<double, DofIndex> largest{0, 0};
    for (const DofIndex row : owned_rows)
      if (const double diagonal = matrix->diag_element(row); diagonal == 0)
        matrix->add(row, row, 1);
      else
        largest = std::max(largest, {diagonal, row});
    if (has_null_vector &&
        Utilities::MPI::min_max_avg(largest.first, world()).max_index == this_rank())
      matrix->add(largest.second, largest.second, largest.first);
    matrix->compress(VectorOperation::add);
    return matrix;
  }

  InterpolationBuilder::InterpolationBuilder(const IndexSet &owned_fine,
                                             const IndexSet &owned_coarse)
    : MatrixBuilder(owned_fine, owned_coarse)
    , is_done(owned_fine.n_elements())
  {
  }

  void InterpolationBuilder::add(
    const std::vector<DofIndex>                             &fine,
    const std::vector<Combination>                          &coarse,
    const std::function<double(unsigned int, unsigned int)> &weight)
  {
    for (unsigned int i = 0; i < fine.size(); ++i)
      {
        if (fine[i] == numbers::invalid_dof_index || !owned_rows.is_element(fine[i]) ||
            is_done[fine[i] - first_row])
          continue;
        is_done[fine[i] - first_row] = true;
        for (unsigned int j = 0; j < coarse.size(); ++j)
          if (const double value = weight(i, j); std::abs(value) > 1e-12)
            for (const auto &[master, share] : coarse[j])
              MatrixBuilder::add(fine[i], master, share * value);
      }
  }
} // namespace Cavity
