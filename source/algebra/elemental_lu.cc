#include <cavity/algebra/elemental_lu.h>
#include <cavity/base/errors.h>
#include <cavity/base/parallel.h>

#include <deal.II/base/array_view.h>

#include <dmumps_c.h>

#include <numeric>

namespace Cavity
{
  namespace
  {
    using Range = std::vector<unsigned int>::iterator;

    /**
     * Order the unknowns by nested dissection: first those within one half of the
     * elements, then those within the other, and last those that the halves share.
     * Eliminating one half then fills in nothing of the other.
     *
     * @param span For each unknown, the first and the last path of its elements.
     */
    void dissect(const std::vector<std::pair<std::string_view, std::string_view>> &span,
                 const Range                                                       first,
                 const Range                                                       last,
                 const std::size_t                                                 depth)
    {
      if (first == last)
        return;
      const auto lies_in = [&](const char half) {
        return [&span, half, depth](const unsigned int i) {
          const auto &[lowest, highest] = span[i];
          return depth < lowest.size() && lowest[depth] == half && highest[depth] == half;
        };
      };
      const auto second = std::stable_partition(first, last, lies_in('0'));
      const auto shared = std::stable_partition(second, last, lies_in('1'));
      dissect(span, first, second, depth + 1);
      dissect(span, second, shared, depth + 1);
    }

    /// The step, counted from 1, at which each unknown is eliminated.
    std::vector<int> elimination_steps(const std::vector<Element> &elements,
                                       const unsigned int          n_unknowns)
    {
      std::vector<std::pair<std::string_view, std::string_view>> span(n_unknowns,
                                                                      {"2", ""});
      for (const Element &element : elements)
        for (const unsigned int i : element.unknowns)
          span[i] = {std::min<std::string_view>(span[i].first, element.path),
                     std::max<std::string_view>(span[i].second, element.path)};

      std::vector<unsigned int> order(n_unknowns);
      std::iota(order.begin(), order.end(), 0);
      dissect(span, order.begin(), order.end(), 0);

      std::vector<int> steps(n_unknowns);
      for (unsigned int step = 0; step < n_unknowns; ++step)
        steps[order[step]] = int(step) + 1;
      return steps;
    }

    /// Append the @p entries of all other ranks to those of rank 0.
    void move_to_rank_0(std::vector<double> &entries)
    {
      const std::vector<int> counts =
        dealii::Utilities::MPI::gather(world(), int(entries.size()));
      if (this_rank() != 0)
        {
          MPI_Send(entries.data(), int(entries.size()), MPI_DOUBLE, 0, 0, world());
          entries = std::vector<double>();
          return;
        }
      std::size_t first = entries.size();
      entries.resize(std::accumulate(counts.begin(), counts.end(), std::size_t(0)));
      for (int rank = 1; rank < int(counts.size()); first += counts[rank++])
        MPI_Recv(entries.data() + first, counts[rank], MPI_DOUBLE, rank, 0, world(),
                 MPI_STATUS_IGNORE);
    }

    /**
     * Scale the rows and columns so that the pivots are about 1, and return the factors.
     * The choice of the pivots then does not depend on the units. Where the diagonal is
     * zero, as it is for a pressure, the pivot will be that of a Schur complement.
     */
    std::vector<double> equilibrate(const DMUMPS_STRUC_C &matrix)
    {
      const auto for_each_column = [&](const auto &visit) {
        double *column = matrix.a_elt;
        for (int e = 0; e < matrix.nelt; ++e)
          {
            const dealii::ArrayView<const int> rows(&matrix.eltvar[matrix.eltptr[e] - 1],
                                                    matrix.eltptr[e + 1] -
                                                      matrix.eltptr[e]);
            for (std::size_t j = 0; j < rows.size(); ++j, column += rows.size())
              visit(rows, j, column);
          }
      };

      // MUMPS counts from 1.
      std::vector<double> diagonal(matrix.n + 1), schur(diagonal), factors(diagonal);
      for_each_column([&](const auto &rows, const std::size_t j, const double *column) {
        diagonal[rows[j]] += std::abs(column[j]);
      });
      for_each_column([&](const auto &rows, const std::size_t j, const double *column) {
        for (std::size_t i = 0; i < rows.size() && diagonal[rows[j]] == 0; ++i)
          if (column[i] != 0)
            schur[rows[j]] += column[i] * column[i] / diagonal[rows[i]];
      });
      for (std::size_t i = 1; i < factors.size(); ++i)
        factors[i] = 1 / std::sqrt(diagonal[i] + schur[i]);
      for_each_column([&](const auto &rows, const std::size_t j, double *column) {
        for (std::size_t i = 0; i < rows.size(); ++i)
          column[i] *= factors[rows[i]] * factors[rows[j]];
      });
      return {factors.begin() + 1, factors.end()};
    }
  } // namespace

  struct ElementalLU::Mumps : DMUMPS_STRUC_C
  {
    enum Job
    {
      end = -2,
      begin,
      analyze = 1,
      factorize,
      solve
    };

    /// The option ICNTL(@p number) of MUMPS's manual.
    int &option(const unsigned int number)
    {
      return icntl[number - 1];
    }

    void run(const Job next)
    {
      // Pivoting can take more workspace than the analysis has foreseen.
      const auto lacks_workspace = [&] {
        return infog[0] == -8 || infog[0] == -9 || infog[0] == -17 || infog[0] == -20;
      };
      job = next;
      for (dmumps_c(this); lacks_workspace() && next == factorize; dmumps_c(this))
        option(14) *= 2;
      if (infog[0] < 0)
        throw RunError(concat("the direct solver failed with MUMPS error ", infog[0],
                              ": its matrix is singular or does not fit into memory"));
    }

    std::vector<int> element_starts{1}, element_unknowns, order;
  };

  ElementalLU::ElementalLU(const std::vector<Element> &elements,
                           const unsigned int          n_unknowns)
    : mumps(std::make_unique<Mumps>())
  {
    mumps->par          = 1; // Rank 0 works too.
    mumps->comm_fortran = MPI_Comm_c2f(world());
    mumps->run(Mumps::begin);

    mumps->option(1) = mumps->option(2) = mumps->option(3) = 0; // Print nothing.
    mumps->option(5)  = 1; // The matrix comes as elements,
    mumps->option(7)  = 1; // with an order of elimination,
    mumps->option(8)  = 0; // and is already scaled.
    mumps->option(13) = 1; // ScaLAPACK is slower on few ranks.

    // The Krylov method makes up for a small pivot at less cost than a delayed one has.
    mumps->cntl[0] = 1e-3;

    for (const Element &element : elements)
      {
        for (const unsigned int i : element.unknowns)
          mumps->element_unknowns.push_back(int(i) + 1);
        mumps->element_starts.push_back(int(mumps->element_unknowns.size()) + 1);
      }
    mumps->order   = elimination_steps(elements, n_unknowns);
    mumps->n       = int(n_unknowns);
    mumps->nelt    = int(elements.size());
    mumps->eltptr  = mumps->element_starts.data();
    mumps->eltvar  = mumps->element_unknowns.data();
    mumps->perm_in = mumps->order.data();
    mumps->run(Mumps::analyze);
  }

  ElementalLU::~ElementalLU()
  {
    mumps->job = Mumps::end;
    dmumps_c(mumps.get());
  }

  double ElementalLU::operations() const
  {
    return mumps->rinfog[0];
  }

  void ElementalLU::factorize(std::vector<double> entries)
  {
    move_to_rank_0(entries);
    mumps->a_elt = entries.data();
    if (this_rank() == 0)
      scaling = equilibrate(*mumps);
    mumps->run(Mumps::factorize);
  }

  void ElementalLU::solve(std::vector<double> &vector)
  {
    const auto scale = [&] {
      std::transform(scaling.begin(), scaling.end(), vector.begin(), vector.begin(),
                     std::multiplies<>());
    };
    dealii::Utilities::MPI::sum(vector, world(), vector);
    scale();
    mumps->rhs = vector.data();
    mumps->run(Mumps::solve);
    scale();
    MPI_Bcast(vector.data(), int(vector.size()), MPI_DOUBLE, 0, world());
  }
} // namespace Cavity
