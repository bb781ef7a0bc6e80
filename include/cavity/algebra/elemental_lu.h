#pragma once

#include <memory>
#include <string>
#include <vector>

namespace Cavity
{
  /// The unknowns that one dense block of a sparse matrix couples.
  struct Element
  {
    std::vector<unsigned int> unknowns;

    /// The half, '0' or '1', that it lies in after each of a series of bisections.
    std::string path;
  };

  /**
   * The LU factorization, by MUMPS, of a matrix that is a sum of dense element matrices.
   *
   * No sparse matrix is ever formed, and the symbolic work is done once for any number of
   * factorizations. All ranks call each function, and each has whole vectors.
   */
  class ElementalLU
  {
  public:
    /// The @p elements are those of all ranks, in the order of the ranks.
    ElementalLU(const std::vector<Element> &elements, unsigned int n_unknowns);
    ElementalLU(const ElementalLU &)            = delete;
    ElementalLU &operator=(const ElementalLU &) = delete;
    ~ElementalLU();

    /// The arithmetic operations that a factorization will take.
    double operations() const;

    /// @p entries are this rank's element matrices, column by column. @throws RunError
    void factorize(std::vector<double> entries);

    /// Replace @p vector by the solution for its sum over the ranks.
    void solve(std::vector<double> &vector);

  private:
    struct Mumps;
    const std::unique_ptr<Mumps> mumps;

    /// The factor on each row and column. Only rank 0 has it.
    std::vector<double> scaling;
  };
} // namespace Cavity
