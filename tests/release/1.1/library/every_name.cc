// A program against release 1.1 that uses every public name which that release added to
// include/gsts. Release 1.0's program uses the others. It prints what it finds wrong.

#include <gsts/commutator.h>
#include <gsts/lubrication.h>
#include <gsts/observable.h>

#include <deal.II/lac/vector.h>

#include <iostream>

#define EXPECT(condition) expect(bool(condition), #condition)

namespace
{
  using Vector = dealii::Vector<double>;

  void expect(const bool holds, const char *const condition)
  {
    if (!holds)
      std::cout << "wrong: " << condition << '\n';
  }

  bool near(const double a, const double b)
  {
    return std::abs(a - b) < 1e-12;
  }

  struct Diagonal : GSTS::Observable
  {
    Diagonal(const double first, const double second)
      : entries{first, second}
    {
    }

    void vmult(Vector &dst, const Vector &src) const
    {
      dst = src;
      dst.scale(entries);
    }

    Vector entries;
  };

  // The Schur complement of these is diag(1 / 2, 9 / 4).
  const Diagonal M(2, 4), M_inverse(0.5, 0.25), E(1, 3), schur_inverse(2, 4. / 9);
  const Vector   ones{1., 1.};

  void lubrication()
  {
    const Vector K = GSTS::mobility(M_inverse, Vector{5., 0.});
    EXPECT(near(K(0), 0.5) && K(1) == 0);

    Vector result(2);
    GSTS::weighted_laplacian<Vector>(E, E, M_inverse.entries).vmult(result, ones);
    EXPECT(near(result(0), 0.5) && near(result(1), 2.25));

    GSTS::Lubrication<Vector> inverse;
    inverse.initialize(M, schur_inverse, ones);
    inverse.vmult(result, ones);
    EXPECT(near(result(0), 2 * GSTS::Lubrication<Vector>::usual_weight + 2));
    inverse.initialize(M, schur_inverse, ones, 5);
    inverse.vmult(result, ones);
    EXPECT(near(result(0), 12));
  }

  void commutator()
  {
    // It is exact if D is the inverse of M.
    GSTS::Commutator<Vector> inverse;
    inverse.initialize(M, E, E, M_inverse.entries, schur_inverse, ones);
    Vector result(2);
    inverse.vmult(result, ones);
    EXPECT(near(result(0), 2) && near(result(1), 4. / 9));
  }
} // namespace

int main()
{
  lubrication();
  commutator();
  std::cout << "done\n";
}
