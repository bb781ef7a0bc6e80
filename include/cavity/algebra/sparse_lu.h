#pragma once

#include <memory>
#include <string>
#include <vector>

namespace Cavity
{
  /// Entries of a sparse matrix in any order. Those at one place add up.
  struct Triplets
  {
    void add(const int row, const int column, const double value)
    {
      rows.push_back(row);
      columns.push_back(column);
      values.push_back(value);
    }

    std::vector<int>    rows, columns;
    std::vector<double> values;
  };

  /// The unknowns that one dense block of a sparse matrix couples.
  struct Element
  {
    std::vector<unsigned int> unknowns;

    /// The half, '0' or '1', that it lies in after each of a series of bisections.
    std::string path;
  };

  /**
   * The LU factorization of a sparse matrix, and the one place that calls a library for
   * it. All ranks call each function, and each has whole vectors.
   *
   * The rows and columns are first scaled so that the pivots are about 1. The choice
   * among them, and so the accuracy and the fill, then does not depend on the units.
   *
   * MUMPS does the work, on all ranks. Only a small assembled matrix goes to KLU.
   */
  class SparseLU
  {
  public:
    /**
     * Factorize an assembled matrix, which is the sum of all ranks' @p entries. Its
     * unknowns are @p n_velocities and then @p n_pressures, which is zero unless it is a
     * saddle-point matrix.
     *
     * @param pinned Pressures, counted from the first, whose diagonal entry is raised to
     * make a singular matrix regular. So is that of a pressure without any entries, as at
     * a hanging node.
     * @throws RunError if the matrix is singular, or the memory runs out.
     */
    SparseLU(Triplets                         entries,
             unsigned int                     n_velocities,
             unsigned int                     n_pressures = 0,
             const std::vector<unsigned int> &pinned      = {});

    /**
     * Prepare for matrices that are sums of dense element matrices. No sparse matrix is
     * ever formed, and the symbolic work is done once for any number of calls of
     * factorize(). The @p elements are those of all ranks, in the order of the ranks.
     */
    SparseLU(const std::vector<Element> &elements, unsigned int n_unknowns);

    ~SparseLU();

    /// With elements: the arithmetic operations that a factorization will take.
    double operations() const;

    /// With elements: factorize the sum of their matrices. The @p entries are those of
    /// this rank's elements, column by column.
    /// @throws RunError if the matrix is singular, or the memory runs out.
    void factorize(std::vector<double> entries);

    /// Replace @p vector by the solution for its sum over the ranks.
    void solve(std::vector<double> &vector);

  private:
    /// Either all ranks have the first, or rank 0 has the second.
    struct Mumps;
    struct Klu;
    std::unique_ptr<Mumps> mumps;
    std::unique_ptr<Klu>   klu;

    /// The factor on each row and column.
    std::vector<double> scaling;
  };
} // namespace Cavity
