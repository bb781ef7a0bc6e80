#include <cavity/algebra/factorization.h>
#include <cavity/base/errors.h>

#include <Amesos.h>
#include <Epetra_CrsMatrix.h>
#include <Epetra_LinearProblem.h>
#include <Epetra_RowMatrixTransposer.h>
#include <Epetra_Vector.h>

#include <algorithm>

namespace Cavity
{
  namespace
  {
    /// Call visit(column, value) for the entries of one locally owned row.
    template <typename Visit>
    void for_each_entry(const Epetra_CrsMatrix &matrix,
                        const int               local_row,
                        const Visit            &visit)
    {
      int     n_entries = 0;
      double *values    = nullptr;
      int    *columns   = nullptr;
      matrix.ExtractMyRowView(local_row, n_entries, values, columns);
      for (int i = 0; i < n_entries; ++i)
        visit(matrix.GCID(columns[i]), values[i]);
    }

    template <typename Visit>
    void for_each_entry(const Epetra_CrsMatrix &matrix,
                        const BandedPart       &part,
                        const int               local_row,
                        const Visit            &visit)
    {
      const int row      = matrix.GRID(local_row);
      double    diagonal = part.shift;
      if (part.half_width)
        for_each_entry(matrix, local_row, [&](const int column, const double value) {
          if (column == row)
            diagonal += value;
          else if (unsigned(std::abs(column - row)) <= *part.half_width)
            visit(column, value);
        });
      visit(row, diagonal);
    }

    /// A matrix that is filled row by row, and then factorized by Amesos.
    class Factorization
    {
    public:
      explicit Factorization(const Epetra_Map &rows)
        : rows(rows)
        , matrix(Copy, rows, 0)
        , scaling(rows)
        , solution(rows)
        , right_hand_side(rows)
      {
      }

      void add(const int column, const double value)
      {
        columns.push_back(column);
        values.push_back(value);
      }

      /// Close the row that add() filled. @p size is that of its expected pivot.
      void end_row(const double size)
      {
        scaling[next_row] = 1 / std::sqrt(size);
        matrix.InsertGlobalValues(rows.GID(next_row++), int(values.size()), values.data(),
                                  columns.data());
        columns.clear();
        values.clear();
      }

      void factorize()
      {
        // With pivots near 1, the choice among them does not depend on the units.
        matrix.FillComplete();
        matrix.LeftScale(scaling);
        matrix.RightScale(scaling);
        problem =
          std::make_unique<Epetra_LinearProblem>(&matrix, &solution, &right_hand_side);

        // MUMPS fills in far less, while KLU has far less overhead in each solve.
        constexpr int largest_for_klu = 3000;
        const bool    use_mumps =
          rows.NumGlobalElements() > largest_for_klu && Amesos().Query("Mumps");
        solver.reset(Amesos().Create(use_mumps ? "Mumps" : "Klu", *problem));

        // A zero block delays many pivots, which needs more than the usual workspace.
        constexpr int          extra_workspace_percent = 100;
        Teuchos::ParameterList options;
        options.sublist("mumps").set("ICNTL(14)", extra_workspace_percent);
        solver->SetParameters(options);
        check(solver->SymbolicFactorization());
        check(solver->NumericFactorization());
      }

      /// The local rows are those of the blocks, one after the other.
      void solve(const std::initializer_list<DistributedVector *>       dst,
                 const std::initializer_list<const DistributedVector *> src)
      {
        int row = 0;
        for (const DistributedVector *block : src)
          for (const double value : *block)
            {
              right_hand_side[row] = value * scaling[row];
              ++row;
            }

        check(solver->Solve());

        row = 0;
        for (DistributedVector *block : dst)
          for (double &value : *block)
            {
              value = solution[row] * scaling[row];
              ++row;
            }
      }

    private:
      void check(int code) const
      {
        int size = std::abs(code);
        rows.Comm().MaxAll(&size, &code, 1);
        if (code != 0)
          throw RunError(concat("the direct solver failed with Amesos error ", code,
                                ": its matrix is singular or does not fit into memory"));
      }

      Epetra_Map                            rows;
      Epetra_CrsMatrix                      matrix;
      Epetra_Vector                         scaling, solution, right_hand_side;
      std::unique_ptr<Epetra_LinearProblem> problem;
      std::unique_ptr<Amesos_BaseSolver>    solver;

      int                 next_row = 0;
      std::vector<int>    columns;
      std::vector<double> values;
    };

    /// Their absolute values, since inertia can make an entry negative.
    Epetra_Vector diagonal_of(const Epetra_CrsMatrix &matrix, const BandedPart &part)
    {
      Epetra_Vector diagonal(matrix.RowMap());
      if (part.half_width)
        matrix.ExtractDiagonalCopy(diagonal);
      for (int row = 0; row < diagonal.MyLength(); ++row)
        diagonal[row] = std::abs(diagonal[row] + part.shift);
      return diagonal;
    }

    /// The diagonal of E* D^-1 E for a diagonal matrix D.
    Epetra_Vector schur_diagonal(const Epetra_CrsMatrix &E, const Epetra_Vector &D)
    {
      Epetra_CrsMatrix squares(E);
      for (int row = 0; row < squares.NumMyRows(); ++row)
        std::for_each_n(squares[row], squares.NumMyEntries(row),
                        [](double &x) { x *= x; });

      Epetra_Vector inverse(D.Map()), result(E.DomainMap());
      inverse.Reciprocal(D);
      squares.Multiply(true, inverse, result);
      return result;
    }

    std::shared_ptr<Factorization>
    saddle_point_factors(const Matrix                &M,
                         const BandedPart            &part,
                         const Matrix                &E,
                         const double                 shift,
                         const Matrix *const          C,
                         const std::vector<DofIndex> &pivots)
    {
      const Epetra_CrsMatrix &upper_left = M.trilinos_matrix();
      Epetra_CrsMatrix        upper_right(E.trilinos_matrix());
      Epetra_CrsMatrix       *transpose = nullptr;
      Epetra_RowMatrixTransposer(&upper_right).CreateTranspose(false, transpose);
      const std::unique_ptr<Epetra_CrsMatrix> E_adjoint(transpose);

      const Epetra_Vector velocity_pivots = diagonal_of(upper_left, part);
      const Epetra_Vector pressure_pivots = schur_diagonal(upper_right, velocity_pivots);

      // The pressures are numbered after all velocities.
      const int n_velocities          = upper_left.NumMyRows(),
                n_pressures           = E_adjoint->NumMyRows();
      const int        first_pressure = upper_left.NumGlobalRows();
      std::vector<int> rows(n_velocities + n_pressures);
      for (int row = 0; row < int(rows.size()); ++row)
        rows[row] = row < n_velocities ?
                      upper_left.GRID(row) :
                      first_pressure + E_adjoint->GRID(row - n_velocities);
      auto lu = std::make_shared<Factorization>(
        Epetra_Map(-1, int(rows.size()), rows.data(), 0, upper_left.Comm()));

      for (int row = 0; row < n_velocities; ++row)
        {
          for_each_entry(
            upper_left, part, row,
            [&](const int column, const double value) { lu->add(column, value); });
          for_each_entry(upper_right, row, [&](const int column, const double value) {
            lu->add(first_pressure + column, value);
          });
          lu->end_row(velocity_pivots[row]);
        }

      for (int row = 0; row < n_pressures; ++row)
        {
          for_each_entry(*E_adjoint, row, [&](const int column, const double value) {
            lu->add(column, -value);
          });

          // The row of a hanging node is empty, and needs a diagonal as a pivot's row
          // does.
          const int    index    = E_adjoint->GRID(row);
          const double own      = C != nullptr ? C->diag_element(index) : 0;
          const bool   is_empty = pressure_pivots[row] == 0;
          const bool   is_pivot = std::count(pivots.begin(), pivots.end(), index) != 0;
          const double size = is_empty ? 1 + shift : pressure_pivots[row] + shift + own;
          if (C != nullptr)
            for_each_entry(C->trilinos_matrix(), row,
                           [&](const int column, const double value) {
                             if (column != index)
                               lu->add(first_pressure + column, value);
                           });
          lu->add(first_pressure + index, is_empty || is_pivot ? size : shift + own);
          lu->end_row(size);
        }
      lu->factorize();
      return lu;
    }
  } // namespace

  Operator factorize(const Matrix &matrix, const BandedPart &part)
  {
    const Epetra_CrsMatrix &entries  = matrix.trilinos_matrix();
    const Epetra_Vector     diagonal = diagonal_of(entries, part);

    const auto lu = std::make_shared<Factorization>(entries.RowMap());
    for (int row = 0; row < entries.NumMyRows(); ++row)
      {
        for_each_entry(entries, part, row, [&](const int column, const double value) {
          lu->add(column, value);
        });
        lu->end_row(diagonal[row]);
      }
    lu->factorize();

    return [lu](DistributedVector &dst, const DistributedVector &src) {
      lu->solve({&dst}, {&src});
    };
  }

  FlowOperator factorize_saddle_point(const Matrix                &M,
                                      const BandedPart            &part,
                                      const Matrix                &E,
                                      const double                 shift,
                                      const std::vector<DofIndex> &pivots)
  {
    return [lu = saddle_point_factors(M, part, E, shift, nullptr, pivots)](
             FlowVector &dst, const FlowVector &src) {
      lu->solve({&dst.block(0), &dst.block(1)}, {&src.block(0), &src.block(1)});
    };
  }

  Operator factorize_schur_complement(const Matrix                &M,
                                      const BandedPart            &part,
                                      const Matrix                &E,
                                      const double                 shift,
                                      const std::vector<DofIndex> &pivots,
                                      const Matrix *const          C)
  {
    const DistributedVector no_force(M.locally_owned_range_indices(), world());
    return [lu       = saddle_point_factors(M, part, E, shift, C, pivots), no_force,
            velocity = no_force](DistributedVector       &dst,
                                 const DistributedVector &src) mutable {
      lu->solve({&velocity, &dst}, {&no_force, &src});
    };
  }
} // namespace Cavity
