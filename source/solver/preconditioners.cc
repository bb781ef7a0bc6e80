#include <cavity/algebra/factorization.h>
#include <cavity/algebra/multiplicative.h>
#include <cavity/base/text.h>
#include <cavity/solver/preconditioners.h>

#include <gsts/precondition_gsts.h>
#include <gsts/spectrum.h>

namespace Cavity
{
  namespace
  {
    const auto copy = [](auto &dst, const auto &src) { dst = src; };

    /**
     * Each factor of HSS by itself is best shifted by the geometric mean of its extreme
     * eigenvalues. The smaller of the two means governs their product, so we take their
     * parallel sum. This is a rule of thumb; doc/method.md says how well it does.
     */
    double automatic_alpha(const SaddlePointOperator &system)
    {
      DistributedVector gradient = zero_like(system.layout().block(0));
      const Operator    identity = copy;
      const Operator squared = [&](DistributedVector &dst, const DistributedVector &src) {
        system.E.vmult(gradient, src);
        system.E_adjoint.vmult(dst, gradient);
      };

      const GSTS::Interval hermitian =
        GSTS::estimate_spectrum(system.M, identity, velocity_probe(system),
                                system.velocity_null_space())
          .estimate;
      const GSTS::Interval skew_squared =
        GSTS::estimate_spectrum(squared, identity, pressure_probe(system),
                                pressure_null_space(system))
          .estimate;
      return 1 / (std::pow(hermitian.min * hermitian.max, -0.5) +
                  std::pow(skew_squared.min * skew_squared.max, -0.25));
    }

    /// The inverse of (alpha I + H)(alpha I + S) / (2 alpha), for the Hermitian part H of
    /// A and its skew-Hermitian part S. With this factor, a full step is the HSS
    /// iteration.
    Preconditioning
    make_hss(const SaddlePointOperator &system, const SolverParameters &solver, Log &log)
    {
      const Matrices &matrices = *system.matrices;
      const double alpha = solver.hss_alpha ? *solver.hss_alpha : automatic_alpha(system);
      log.detail(concat("  Alpha = ", alpha));

      Preconditioning result;
      result.report.hss_alpha = alpha;
      result.action =
        [alpha, hermitian = factorize(*matrices.M, {BandedPart::everything, alpha}),
         skew =
           factorize_saddle_point(*matrices.M, {std::nullopt, alpha}, *matrices.E, alpha),
         half = zero_like(system.layout())](FlowVector       &dst,
                                            const FlowVector &src) mutable {
          hermitian.vmult(half.block(0), src.block(0));
          half.block(0) *= 2 * alpha;
          half.block(1).equ(2, src.block(1));
          skew.vmult(dst, half);
        };
      return result;
    }

    FlowOperator gsts_with(const SaddlePointOperator &system,
                           const Inverses            &inverses,
                           const GSTS::Parameters    &chosen)
    {
      const auto gsts = std::make_shared<GSTS::PreconditionGSTS<FlowVector>>();
      gsts->initialize(system.E, system.E_adjoint, inverses.M, inverses.B,
                       system.layout(), {chosen.omega_1, chosen.omega_2, chosen.scale});
      return FlowOperator::owning(gsts);
    }

    /// The block triangular preconditioner is close to the inverse of A, if B has the
    /// size of the Schur complement. It is used too seldom to keep its scratch vector.
    FlowOperator error_estimator(const DiscreteProblem &problem,
                                 const SetUp           &set_up,
                                 const Inverses        &inverses)
    {
      const GSTS::Parameters triangular{0, 1, 1,
                                        known_scale(set_up.B, problem.model).value()};
      return [&system = problem.system, inverses, triangular](FlowVector       &dst,
                                                              const FlowVector &src) {
        gsts_with(system, inverses, triangular).vmult(dst, src);
      };
    }

    /// That estimate falls short by the inverse of the least eigenvalue of `B^+ S`, which
    /// is about 3. With the mass matrix it grows with the square of the slenderness,
    /// until `auto` takes `lubrication`.
    double shortfall_of(const SchurApproximation B, const Difficulty &difficulty)
    {
      constexpr double in_a_square = 10. / 3, largest = 20;
      const double     slenderness =
        B == SchurApproximation::pressure_mass ? difficulty.slenderness : 1;
      return std::clamp(largest * (slenderness * slenderness - 1), in_a_square, largest);
    }

    /// An estimator for a preconditioner that has no such inverses. Building them takes
    /// time, so that waits until the first estimate.
    FlowOperator separate_error_estimator(const DiscreteProblem &problem,
                                          const Difficulty      &difficulty)
    {
      const auto estimator = std::make_shared<FlowOperator>();
      return [problem, difficulty, estimator](FlowVector &dst, const FlowVector &src) {
        if (!*estimator)
          {
            // `low order` needs neither matrices nor the levels of the mesh.
            const SetUpOptions options{problem.elements ? VelocitySolver::low_order :
                                                          VelocitySolver::amg};
            const SetUp        set_up = choose_set_ups(options, difficulty).front();
            *estimator                = error_estimator(problem, set_up,
                                                        make_inverses(problem, set_up, difficulty));
          }
        estimator->vmult(dst, src);
      };
    }
  } // namespace

  Preconditioning make_gsts(const DiscreteProblem &problem,
                            const SetUp           &set_up,
                            const Difficulty      &difficulty,
                            Log                   &log)
  {
    // A Krylov method makes up for rough inverses. The stationary iteration cannot.
    std::optional<double> accuracy;
    if (problem.parameters.solver.method == Method::stationary)
      accuracy = stationary_accuracy;

    const Inverses   inverses  = make_inverses(problem, set_up, difficulty, accuracy);
    const GstsReport chosen    = choose_gsts_parameters(problem, set_up, inverses, log);
    const bool       has_scale = known_scale(set_up.B, problem.model).has_value();
    return {gsts_with(problem.system, inverses, chosen.parameters),
            has_scale ? error_estimator(problem, set_up, inverses) :
                        separate_error_estimator(problem, difficulty),
            has_scale && chosen.parameters.omega_2 == 1,
            {set_up, chosen, {}},
            shortfall_of(set_up.B, difficulty)};
  }

  Preconditioning make_other_preconditioner(const DiscreteProblem &problem,
                                            const Difficulty      &difficulty,
                                            Log                   &log)
  {
    const SaddlePointOperator &system = problem.system;
    const SolverParameters    &solver = problem.parameters.solver;
    if (solver.method == Method::direct)
      return exact_inverse(
        factorize_saddle_point(*system.made_definite(system.matrices->M), {},
                               *system.matrices->E, 0,
                               pressure_null_space(system).pivots()),
        solver);

    Preconditioning result{copy, {}, false, {}};
    if (solver.preconditioner == Preconditioner::hss)
      result = make_hss(system, solver, log);
    else if (solver.preconditioner == Preconditioner::constraint)
      result.action = factorize_saddle_point(
        *system.matrices->M, {solver.constraint_band == Band::diagonal ? 0 : 1},
        *system.matrices->E, 1);
    result.error_from_residual = separate_error_estimator(problem, difficulty);
    result.shortfall = shortfall_of(SchurApproximation::pressure_mass, difficulty);
    return result;
  }

  Preconditioning exact_inverse(const FlowOperator     &inverse,
                                const SolverParameters &solver)
  {
    PreconditionerReport report;
    report.is_factorization = true;
    if (solver.uses_gsts())
      {
        report.set_up = {VelocitySolver::direct, SchurApproximation::exact};
        report.gsts   = {{1, 1, 1, 1}, {}, {}};
      }
    return {inverse, inverse, /*shows_error=*/true, report};
  }

  Preconditioning with_coarse_correction(const SaddlePointOperator &system,
                                         const FlowOperator        &coarse,
                                         const Preconditioning     &smoother)
  {
    const FlowOperator A = [&system](FlowVector &dst, const FlowVector &src) {
      system.A.vmult(dst, src);
      system.make_consistent(dst);
    };
    return {
      multiplicative(A, {coarse, smoother.action, smoother.action}, system.layout()),
      multiplicative(A, {coarse, smoother.error_from_residual}, system.layout()),
      smoother.shows_error, smoother.report, smoother.shortfall};
  }
} // namespace Cavity
