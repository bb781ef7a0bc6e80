#include "random_system.h"

#include <gsts/parameter_choice.h>
#include <gsts/pseudo_inverse.h>
#include <gsts/spectrum.h>

#include <gtest/gtest.h>

namespace
{
  GSTS::Parameters random_parameters(RandomSystem &system)
  {
    return {system.uniform(0, 2), system.uniform(0, 2), system.uniform(0.05, 2.5),
            std::exp(system.uniform(-2, 1)) / system.spectrum().max};
  }

  TEST(Theory, PredictsTheDensePseudoSpectralRadius)
  {
    unsigned int n_convergent = 0, n_divergent = 0;
    for_each_system(20, [&](RandomSystem &system) {
      const GSTS::Parameters  parameters  = random_parameters(system);
      const GSTS::Certificate certificate = GSTS::certify(parameters, system.spectrum());
      const double            radius      = system.spectral_radius(parameters);
      EXPECT_NEAR(certificate.rate, radius, 1e-7 * radius);
      EXPECT_EQ(certificate.semi_convergent, radius < 1);
      ++(radius < 1 ? n_convergent : n_divergent);
    });
    EXPECT_GT(n_convergent, 20U);
    EXPECT_GT(n_divergent, 20U);
  }

  TEST(Theory, TheLimitOfTauIsSharp)
  {
    for_each_system(10, [](RandomSystem &system) {
      GSTS::Parameters parameters = random_parameters(system);
      const double     limit      = GSTS::tau_limit(parameters, system.spectrum());
      for (const double factor : {0.999, 1.001})
        {
          parameters.tau       = limit > 0 ? factor * limit : 1e-3;
          const bool converges = limit > 0 && factor < 1;
          EXPECT_EQ(system.spectral_radius(parameters) < 1, converges);
          EXPECT_EQ(GSTS::certify(parameters, system.spectrum()).semi_convergent,
                    converges);
        }
    });
  }

  // With B = S and these omegas, the roots alone would allow every tau below 2.55.
  TEST(Theory, TauAboveTwoDivergesThoughThePapersLemmaHolds)
  {
    RandomSystem system(1, 1, true);
    system.B = system.S;
    const GSTS::Parameters parameters{0.085, 0.333, 2.08, 0.46};

    const auto theta = GSTS::extreme_eigenvalues(parameters, {1, 1});
    EXPECT_LT(std::abs(1. - parameters.tau * theta[1]), 1);
    EXPECT_LT(std::abs(1. - parameters.tau * theta[2]), 1);
    EXPECT_NEAR(system.spectral_radius(parameters), 1.08, 1e-8);
    EXPECT_FALSE(GSTS::certify(parameters, {1, 1}).semi_convergent);
  }

  TEST(Theory, AutomaticParametersReachTheOptimalRate)
  {
    for_each_system(3, [](RandomSystem &system) {
      const GSTS::Interval spectrum = system.spectrum();
      const double         root     = std::sqrt(spectrum.max / spectrum.min);
      const double         best     = (root - 1) / (root + 1);

      // A double eigenvalue is accurate only to the root of the rounding error.
      EXPECT_NEAR(system.spectral_radius(GSTS::choose_parameters({}, spectrum)), best,
                  1e-4);
      EXPECT_NEAR(system.spectral_radius(GSTS::choose_gsor_parameters({}, {}, spectrum)),
                  best, 1e-4);
      EXPECT_NEAR(
        system.spectral_radius(GSTS::choose_parameters({{}, 0., {}, {}}, spectrum)), best,
        1e-4);
    });
  }

  TEST(Theory, NoRandomChoiceOfTheFreeParametersIsBetter)
  {
    RandomSystem         dice(5, 0, false);
    const GSTS::Interval spectrum{0.2, 3};
    for (unsigned int given = 0; given < 16; ++given)
      {
        const auto fix = [&](const unsigned int bit, const double value) {
          return (given & bit) != 0 ? std::optional(value) : std::nullopt;
        };
        const GSTS::FixedParameters fixed{fix(1, 0.8), fix(2, 0.3), fix(4, 0.5),
                                          fix(8, 0.7)};
        const auto                  completed = [&](const GSTS::Parameters &free) {
          return GSTS::Parameters{
            fixed.omega_1.value_or(free.omega_1), fixed.omega_2.value_or(free.omega_2),
            fixed.tau.value_or(free.tau), fixed.scale.value_or(free.scale)};
        };

        const GSTS::Parameters chosen = GSTS::choose_parameters(fixed, spectrum);
        const double           rate   = GSTS::pseudo_spectral_radius(chosen, spectrum);
        EXPECT_EQ(GSTS::pseudo_spectral_radius(completed(chosen), spectrum), rate);
        for (unsigned int trial = 0; trial < 5000; ++trial)
          {
            const GSTS::Parameters other =
              completed({dice.uniform(0, 2), dice.uniform(0, 2), dice.uniform(0, 2),
                         dice.uniform(0, 4)});
            ASSERT_LE(rate, GSTS::pseudo_spectral_radius(other, spectrum) + 1e-4)
              << given;
          }
      }
  }

  TEST(Spectrum, LanczosFindsTheEndsClearOfTheNullSpace)
  {
    for_each_system(10, [](RandomSystem &system) {
      const GSTS::Interval exact = system.spectrum();
      const GSTS::Spectrum found = GSTS::estimate_spectrum(
        system.S, system.B_inverse, system.random_vector().block(1), system.null_space(),
        {1e-9, 100});
      EXPECT_NEAR(found.estimate.min, exact.min, 1e-7 * exact.min);
      EXPECT_NEAR(found.estimate.max, exact.max, 1e-7 * exact.max);
    });
  }

  TEST(Spectrum, AnEarlyStopStillEnclosesTheSpectrum)
  {
    using Vector = dealii::Vector<double>;
    const GSTS::Operator<Vector> identity(
      [](Vector &dst, const Vector &src) { dst = src; });
    const GSTS::Operator<Vector> one_to_fifty([](Vector &dst, const Vector &src) {
      for (unsigned int i = 0; i < src.size(); ++i)
        dst(i) = (1 + 49. * i / (src.size() - 1)) * src(i);
    });
    Vector                       start(2000);
    start = 1;

    const GSTS::Spectrum found =
      GSTS::estimate_spectrum(one_to_fifty, identity, start, {}, {0.1, 300});
    EXPECT_LT(found.steps, 100U);
    EXPECT_GT(found.estimate.min, 1);
    EXPECT_LT(found.enclosure.min, 1);
    EXPECT_LT(found.estimate.max, 50);
    EXPECT_GT(found.enclosure.max, 50);
  }

  TEST(PseudoInverse, EqualsTheDenseOneForAnyDimensionOfTheNullSpace)
  {
    for (const unsigned int deficiency : {0, 1, 3, 6})
      {
        RandomSystem system(deficiency, deficiency, true);
        Dense        regular = system.B;
        for (const auto pivot : system.null_space().pivots())
          regular(pivot, pivot) += 1;
        regular.gauss_jordan();

        const dealii::Vector<double>                rhs = system.random_vector().block(1);
        dealii::Vector<double>                      result(rhs), expected(rhs);
        GSTS::PseudoInverse<dealii::Vector<double>> inverse;
        inverse.initialize(regular, system.null_space(), rhs);
        inverse.vmult(result, rhs);

        system.B_inverse.vmult(expected, rhs);
        EXPECT_LT((result -= expected).l2_norm(), 1e-9 * expected.l2_norm());
      }
  }

  TEST(NullSpace, RefusesDependentVectors)
  {
    const dealii::Vector<double> vector{1., 2., 3.};
    EXPECT_THROW(GSTS::NullSpace<dealii::Vector<double>>({vector, vector}),
                 dealii::ExceptionBase);
  }
} // namespace
