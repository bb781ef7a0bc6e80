// A program against release 1.2 that uses every public name which that release added to
// include/gsts. The earlier releases' programs use the others. It prints what it finds
// wrong.

#include <gsts/cahouet_chabard.h>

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

  struct Diagonal
  {
    void vmult(Vector &dst, const Vector &src) const
    {
      dst = src;
      dst.scale(entries);
    }

    Vector entries;
  };

  const Diagonal mass_inverse{Vector{2., 3.}}, laplacian_inverse{Vector{5., 7.}};
  const Vector   ones{1., 1.};

  void cahouet_chabard()
  {
    GSTS::CahouetChabard<Vector> inverse;
    Vector                       result(2);

    inverse.initialize(mass_inverse, laplacian_inverse, /*sigma=*/10, ones);
    inverse.vmult(result, ones);
    EXPECT(near(result(0), 2 + 10 * 5) && near(result(1), 3 + 10 * 7));

    // PreconditionGSTS takes it as an Operator.
    inverse.initialize(mass_inverse, laplacian_inverse, /*sigma=*/0, ones, /*weight=*/2);
    const GSTS::Operator<Vector> as_operator = inverse;
    as_operator.vmult(result, ones);
    EXPECT(near(result(0), 2 * 2) && near(result(1), 2 * 3));
  }
} // namespace

int main()
{
  cahouet_chabard();
  std::cout << "done\n";
}
