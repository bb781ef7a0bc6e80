#include "random_system.h"

#include <gsts/cahouet_chabard.h>
#include <gsts/commutator.h>
#include <gsts/lubrication.h>
#include <gsts/parameter_choice.h>
#include <gsts/precondition_gsts.h>
#include <gsts/solver_gsts.h>
#include <gsts/spectrum.h>

#include <deal.II/lac/la_parallel_block_vector.h>
#include <deal.II/lac/solver_gmres.h>
#include <deal.II/lac/trilinos_parallel_block_vector.h>

#include <gtest/gtest.h>

#include <malloc.h>

namespace
{
  using namespace dealii;
  using Serial = BlockVector<double>;

  template <typename BlockVectorType>
  BlockVectorType converted(const Serial &serial)
  {
    BlockVectorType vector(2);
    for (unsigned int i = 0; i < 2; ++i)
      if constexpr (std::is_same_v<BlockVectorType, Serial>)
        vector.block(i).reinit(serial.block(i).size());
      else
        vector.block(i).reinit(complete_index_set(serial.block(i).size()), MPI_COMM_SELF);
    vector.collect_sizes();
    for (unsigned int i = 0; i < serial.size(); ++i)
      vector(i) = serial(i);
    vector.compress(VectorOperation::insert);
    return vector;
  }

  template <typename BlockVectorType>
  GSTS::PreconditionGSTS<BlockVectorType>
  gsts_for(const RandomSystem     &system,
           const GSTS::Parameters &parameters,
           const BlockVectorType  &layout,
           const GSTS::Convention  convention = GSTS::Convention::skew)
  {
    GSTS::PreconditionGSTS<BlockVectorType> gsts;
    gsts.initialize(
      Applied{system.E}, Applied{system.E_adjoint}, Applied{system.M_inverse},
      Applied{system.B_inverse}, layout,
      {parameters.omega_1, parameters.omega_2, parameters.scale, convention});
    return gsts;
  }

  template <typename BlockVectorType>
  double
  relative_residual(const Dense &A, const BlockVectorType &x, const BlockVectorType &b)
  {
    BlockVectorType residual(b);
    Applied{A}.vmult(residual, x);
    return (residual -= b).l2_norm() / b.l2_norm();
  }

  template <typename BlockVectorType>
  struct AnyVector : testing::Test
  {
  };

  using VectorTypes = testing::Types<Serial,
                                     LinearAlgebra::distributed::BlockVector<double>,
                                     TrilinosWrappers::MPI::BlockVector>;
  TYPED_TEST_SUITE(AnyVector, VectorTypes, );

  TYPED_TEST(AnyVector, VmultIsTheDensePseudoInverse)
  {
    for_each_system(4, [](RandomSystem &system) {
      const double first = system.uniform(0, 2), second = system.uniform(0, 2);
      for (const auto &[omega_1, omega_2] :
           {std::pair(first, second), {first, 0}, {0, second}, {0, 0}, {1, 1}})
        {
          const GSTS::Parameters parameters{omega_1, omega_2, 1, system.uniform(0.3, 3)};
          const auto             src = converted<TypeParam>(system.random_vector());
          TypeParam              dst(src), expected(src);

          gsts_for(system, parameters, src).vmult(dst, src);
          Applied{pseudo_inverse(system.splitting(parameters))}.vmult(expected, src);
          EXPECT_LT((dst -= expected).l2_norm(), 1e-8 * expected.l2_norm());
        }
    });
  }

  TYPED_TEST(AnyVector, SolvesASingularSystemInEachSolver)
  {
    RandomSystem system(2, 3, true);
    auto         b = converted<TypeParam>(system.random_vector());
    Applied{system.A}.vmult(b, TypeParam(b));
    const GSTS::Parameters parameters = GSTS::optimal_parameters(system.spectrum());

    SolverControl control(500, 1e-11 * b.l2_norm());
    const auto    check = [&](auto &&solver) {
      TypeParam x(b);
      x = 0;
      solver.solve(Applied{system.A}, x, b, gsts_for(system, parameters, b));
      EXPECT_LT(relative_residual(system.A, x, b), 1e-9);
    };
    check(SolverGMRES<TypeParam>(control));
    check(SolverFGMRES<TypeParam>(control));
    check(GSTS::SolverGSTS<TypeParam>(
      control, typename GSTS::SolverGSTS<TypeParam>::AdditionalData(parameters.tau)));
  }

  TEST(Preconditioner, WithTheExactSchurComplementInvertsBothConventions)
  {
    RandomSystem system(3, 0, false);
    system.B_inverse = pseudo_inverse(system.S);
    const Dense symmetric =
      blocks(system.M, system.E, system.E_adjoint, Dense(RandomSystem::m));

    const Serial b = system.random_vector();
    Serial       x(b);
    gsts_for(system, {1, 1}, b).vmult(x, b);
    EXPECT_LT(relative_residual(system.A, x, b), 1e-10);
    gsts_for(system, {1, 1}, b, GSTS::Convention::symmetric).vmult(x, b);
    EXPECT_LT(relative_residual(symmetric, x, b), 1e-10);
  }

  TEST(Preconditioner, SkipsANeedlessSolveAndAllocatesNothing)
  {
    RandomSystem system(4, 1, false);
    const Serial src = system.random_vector();
    Serial       dst(src);

    for (const auto &[omega_1, omega_2, n_solves] :
         {std::tuple(0., 1., 1U), {1., 0., 1U}, {0., 0., 1U}, {0.5, 0.5, 2U}})
      {
        // A temporary of vmult() would be on the heap while the inner solve runs.
        unsigned int count = 0;
        std::size_t  heap  = 0;
        const auto   solve = [&](Vector<double> &x, const Vector<double> &b) {
          ++count;
          EXPECT_EQ(mallinfo2().uordblks, heap);
          system.M_inverse.vmult(x, b);
        };
        GSTS::PreconditionGSTS<Serial> gsts;
        gsts.initialize(system.E, system.E_adjoint, solve, system.B_inverse, src,
                        {omega_1, omega_2});

        heap = mallinfo2().uordblks;
        gsts.vmult(dst, src);
        EXPECT_EQ(count, n_solves);
      }
  }

  template <typename VectorType>
  Dense diagonal_matrix(const VectorType &entries)
  {
    Dense matrix(entries.size());
    for (unsigned int i = 0; i < entries.size(); ++i)
      matrix(i, i) = entries(i);
    return matrix;
  }

  template <typename InverseType, typename VectorType>
  void
  expect_action(const InverseType &inverse, const Dense &matrix, const VectorType &src)
  {
    VectorType dst(src), expected(src);
    inverse.vmult(dst, src);
    Applied{matrix}.vmult(expected, src);
    EXPECT_LT((dst -= expected).l2_norm(), 1e-9 * expected.l2_norm());
  }

  TYPED_TEST(AnyVector, TheSchurApproximationsEqualTheirDenseFormulas)
  {
    using Block = typename TypeParam::BlockType;
    for_each_system(2, [](RandomSystem &system) {
      Serial numbers = system.random_vector();
      numbers.block(0).add(2.);
      const auto   vector    = converted<TypeParam>(numbers);
      const Block &integrals = vector.block(0), &pressure = vector.block(1);

      Vector<double> speeds(RandomSystem::n);
      system.M_inverse.vmult(speeds, numbers.block(0));
      const Block K = GSTS::mobility(Applied{system.M_inverse}, integrals);
      for (unsigned int i = 0; i < RandomSystem::n; ++i)
        EXPECT_NEAR(K(i), std::abs(speeds(i)) / numbers(i), 1e-12);

      const Dense D = diagonal_matrix(K), L = system.E_adjoint * D * system.E;
      const Dense L_inverse = pseudo_inverse(L);
      expect_action(
        GSTS::weighted_laplacian<Block>(Applied{system.E}, Applied{system.E_adjoint}, K),
        L, pressure);

      GSTS::Lubrication<Block> lubrication;
      lubrication.initialize(Applied{system.B_inverse}, Applied{L_inverse}, pressure);
      Dense sum = L_inverse;
      sum.add(1.3, system.B_inverse);
      expect_action(lubrication, sum, pressure);

      GSTS::CahouetChabard<Block> in_time;
      in_time.initialize(Applied{system.B_inverse}, Applied{L_inverse}, 7, pressure, 2);
      sum.equ(7, L_inverse, 2, system.B_inverse);
      expect_action(in_time, sum, pressure);

      GSTS::Commutator<Block> commutator;
      commutator.initialize(Applied{system.M}, Applied{system.E},
                            Applied{system.E_adjoint}, K, Applied{L_inverse}, pressure);
      expect_action(
        commutator,
        L_inverse * system.E_adjoint * D * system.M * D * system.E * L_inverse, pressure);
    });
  }

  TEST(Preconditioner, RefusesBadParametersAndUseAfterClear)
  {
    RandomSystem system(4, 0, false);
    Serial       src = system.random_vector(), dst(src);
    EXPECT_THROW(gsts_for(system, {-1, 1}, src), ExceptionBase);
    EXPECT_THROW(gsts_for(system, {0, 1, 1, 0}, src), ExceptionBase);

    auto gsts = gsts_for(system, {}, src);
    gsts.clear();
    EXPECT_THROW(gsts.vmult(dst, src), ExceptionBase);
  }

  TEST(SolverGSTS, ThrowsWhenItDiverges)
  {
    RandomSystem system(6, 0, false);
    const Serial b = system.random_vector();
    Serial       x(b);

    SolverControl            control(50, 1e-10);
    GSTS::SolverGSTS<Serial> solver(control,
                                    GSTS::SolverGSTS<Serial>::AdditionalData(2.1));
    EXPECT_THROW(solver.solve(Applied{system.A}, x, b, gsts_for(system, {}, b)),
                 SolverControl::NoConvergence);
  }

  using Complex       = std::complex<double>;
  using ComplexVector = Vector<Complex>;

  /// U matrix V*, for unitary diagonal matrices U and V. This makes a real system complex
  /// Hermitian, and keeps its spectrum.
  struct Rotated
  {
    static Complex phase(const unsigned int index)
    {
      return std::polar(1., double(index * index));
    }

    template <typename VectorType>
    void vmult(VectorType &dst, const VectorType &src) const
    {
      dst = 0;
      for (unsigned int i = 0; i < matrix.m(); ++i)
        for (unsigned int j = 0; j < matrix.n(); ++j)
          dst(i) += phase(first_row + i) * matrix(i, j) *
                    std::conj(phase(first_column + j)) * src(j);
    }

    Dense        matrix;
    unsigned int first_row, first_column;
  };

  TEST(Complex, EstimatesTheSpectrumAndSolvesAHermitianSystem)
  {
    constexpr unsigned int n = RandomSystem::n, m = RandomSystem::m;
    RandomSystem           system(7, 1, true);
    const Rotated          A{system.A, 0, 0}, B_inverse{system.B_inverse, n, n};

    BlockVector<Complex> x(std::vector<types::global_dof_index>{n, m}), b(x), product(x);
    for (Complex &entry : x)
      entry = {system.uniform(-1, 1), system.uniform(-1, 1)};
    A.vmult(b, x);

    ComplexVector null_vector(m);
    for (unsigned int i = 0; i < m; ++i)
      null_vector(i) = Rotated::phase(n + i) * system.null_vectors[0](i);
    const GSTS::Interval spectrum =
      GSTS::estimate_spectrum(Rotated{system.S, n, n}, B_inverse, x.block(1),
                              GSTS::NullSpace<ComplexVector>({null_vector}), {1e-9, 100})
        .estimate;
    EXPECT_NEAR(spectrum.min, system.spectrum().min, 1e-8);
    EXPECT_NEAR(spectrum.max, system.spectrum().max, 1e-8);

    const GSTS::Parameters best = GSTS::optimal_parameters(spectrum);
    GSTS::PreconditionGSTS<BlockVector<Complex>> gsts;
    gsts.initialize(Rotated{system.E, 0, n}, Rotated{system.E_adjoint, n, 0},
                    Rotated{system.M_inverse, 0, 0}, B_inverse, b,
                    {best.omega_1, best.omega_2, best.scale});

    using Solver                 = GSTS::SolverGSTS<BlockVector<Complex>>;
    const ComplexVector velocity = x.block(0);
    SolverControl       control(500, 1e-12 * b.l2_norm());
    x = 0;
    Solver(control, Solver::AdditionalData(best.tau)).solve(A, x, b, gsts);
    EXPECT_LT((x.block(0) -= velocity).l2_norm(), 1e-9);
  }
} // namespace
