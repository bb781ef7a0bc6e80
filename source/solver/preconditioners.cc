#include <cavity/algebra/factorization.h>
#include <cavity/algebra/multiplicative.h>
#include <cavity/base/text.h>
#include <cavity/paper/constraint_preconditioner.h>
#include <cavity/paper/hss.h>
#include <cavity/solver/gsts_parameters.h>
#include <cavity/solver/preconditioners.h>

#include <gsts/precondition_gsts.h>

namespace Cavity
{
  namespace
  {
    /// PreconditionGSTS for these @p inverses and parameters, as an operator that owns
    /// it.
    FlowOperator gsts_with(const SaddlePointOperator &system,
                           const Inverses            &inverses,
                           const GSTS::Parameters    &chosen)
    {
      const auto gsts = std::make_shared<GSTS::PreconditionGSTS<FlowVector>>();
      gsts->initialize(system.E, system.E_adjoint, inverses.M, inverses.B,
                       system.layout(), {chosen.omega_1, chosen.omega_2, chosen.scale});
      return FlowOperator::owning(gsts);
    }

    /// The error is `A^-1 residual`. We estimate it with the block triangular
    /// preconditioner, which is close to the inverse of A if B is scaled to the size of
    /// the Schur complement. It is needed so seldom that each call builds it anew, and no
    /// scratch vector stays allocated.
    FlowOperator error_estimator(const LinearProblem &problem,
                                 const SetUp         &set_up,
                                 const Inverses      &inverses)
    {
      const GSTS::Parameters triangular{0, 1, 1,
                                        known_scale(set_up.B, problem.model).value()};
      return [&system = problem.system, inverses, triangular](FlowVector       &dst,
                                                              const FlowVector &src) {
        gsts_with(system, inverses, triangular).vmult(dst, src);
      };
    }

    /// That estimate can be too small by one over the least eigenvalue of the scaled
    /// `B^+ S`, which is about 0.3 in a square. With the mass matrix as B, the factor
    /// grows with the square of the slenderness. The growth and its bound are empirical,
    /// and cover the range up to where `auto` takes `lubrication`.
    double error_factor_of(const SchurApproximation B, const Difficulty &difficulty)
    {
      constexpr double in_a_square = 10. / 3, largest = 20;
      const double     slenderness =
        B == SchurApproximation::pressure_mass ? difficulty.slenderness : 1;
      return std::clamp(largest * (slenderness * slenderness - 1), in_a_square, largest);
    }

    /// An estimator for a preconditioner that has no such inverses. Building them takes
    /// time, so that waits until the first estimate.
    FlowOperator separate_error_estimator(const LinearProblem &problem,
                                          const Difficulty    &difficulty)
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

  Preconditioning make_gsts(const LinearProblem &problem,
                            const SetUp         &set_up,
                            const Difficulty    &difficulty,
                            Log                 &log)
  {
    // A Krylov method makes up for rough inverses. The stationary iteration cannot.
    std::optional<double> accuracy;
    if (problem.settings.method == Method::stationary)
      accuracy = stationary_accuracy;

    const Inverses   inverses  = make_inverses(problem, set_up, difficulty, accuracy);
    const GstsReport chosen    = choose_gsts_parameters(problem, set_up, inverses, log);
    const bool       has_scale = known_scale(set_up.B, problem.model).has_value();
    return {gsts_with(problem.system, inverses, chosen.parameters),
            has_scale ? error_estimator(problem, set_up, inverses) :
                        separate_error_estimator(problem, difficulty),
            has_scale && chosen.parameters.omega_2 == 1,
            {set_up, chosen, {}},
            error_factor_of(set_up.B, difficulty)};
  }

  Preconditioning make_other_preconditioner(const LinearProblem &problem,
                                            const Difficulty    &difficulty,
                                            Log                 &log)
  {
    const SaddlePointOperator &system = problem.system;
    const SolverSettings      &solver = problem.settings;
    if (solver.method == Method::direct)
      return exact_inverse(factorize_saddle_point(
        *system.made_definite(system.matrices->M), {}, *system.matrices->E, 0,
        pressure_null_space(system).pivots()));

    Preconditioning result{
      [](FlowVector &dst, const FlowVector &src) { dst = src; }, {}, false, {}};
    if (solver.preconditioner == Preconditioner::hss)
      {
        const double alpha =
          solver.hss_alpha ? *solver.hss_alpha : choose_hss_alpha(system);
        log.detail(concat("  Alpha = ", alpha));
        result.report.hss_alpha = alpha;
        result.action           = hss_preconditioner(system, alpha);
      }
    else if (solver.preconditioner == Preconditioner::constraint)
      result.action = constraint_preconditioner(system, solver.constraint_band);
    result.error_from_residual = separate_error_estimator(problem, difficulty);
    result.error_factor = error_factor_of(SchurApproximation::pressure_mass, difficulty);
    return result;
  }

  Preconditioning exact_inverse(const FlowOperator &inverse)
  {
    PreconditionerReport report;
    report.is_factorization = true;

    return {inverse, inverse, /*estimates_error=*/true, report};
  }

  Preconditioning with_coarse_correction(const SaddlePointOperator &system,
                                         const FlowOperator        &coarse,
                                         const Preconditioning     &smoother)
  {
    // The residuals between the corrections must stay in the range of A.
    const FlowOperator A = [&system](FlowVector &dst, const FlowVector &src) {
      system.A.vmult(dst, src);
      system.make_consistent(dst);
    };
    return {
      multiplicative(A, {coarse, smoother.action, smoother.action}, system.layout()),
      multiplicative(A, {coarse, smoother.error_from_residual}, system.layout()),
      smoother.estimates_error, smoother.report, smoother.error_factor};
  }
} // namespace Cavity
