#include <cavity/base/errors.h>
#include <cavity/solver/gsts_parameters.h>

#include <gsts/parameter_choice.h>
#include <gsts/spectrum.h>

#include <iomanip>

namespace Cavity
{
  namespace
  {
    /// The relative error to which the Lanczos process finds the spectrum's ends. A few
    /// per cent leave the parameters close to their optimum. On a small system with exact
    /// solves, further digits cost next to nothing. The limit on the steps is only a
    /// safeguard.
    constexpr double       spectrum_tolerance = 2e-2, small_system_tolerance = 1e-7;
    constexpr unsigned int small_system = 3000, max_lanczos_steps = 1000;

    /// The least and the largest nonzero eigenvalue of `B^+ S`.
    GSTS::Spectrum estimate_schur_spectrum(const SaddlePointOperator &system,
                                           const Inverses            &inverses,
                                           const SolverSettings      &solver)
    {
      DistributedVector force = zero_like(system.layout().block(0)), velocity = force;
      const Operator schur = [&](DistributedVector &dst, const DistributedVector &src) {
        system.E.vmult(force, src);
        inverses.M.vmult(velocity, force);
        system.E_adjoint.vmult(dst, velocity);
      };

      const bool is_cheap = inverses.are_exact && system.layout().size() <= small_system;
      GSTS::Spectrum spectrum = GSTS::estimate_spectrum(
        schur, inverses.B, pressure_noise(system), pressure_null_space(system),
        {is_cheap ? small_system_tolerance : spectrum_tolerance, max_lanczos_steps});
      if (!(spectrum.estimate.min > 0))
        throw SetUpError(
          "B not definite",
          solver.where("Solver/GSTS/Schur approximation") +
            ": on this mesh it is not positive definite. Choose pressure mass");

      // Each step has two inner solves, and each of those may be off by its accuracy.
      if (!inverses.are_exact)
        spectrum.enclosure = {(1 - 2 * stationary_accuracy) * spectrum.enclosure.min,
                              (1 + 2 * stationary_accuracy) * spectrum.enclosure.max};
      return spectrum;
    }

    /// The parameters that the input gives. The paper's method has no scale, so if its
    /// three parameters are all given, the scale is 1.
    GSTS::FixedParameters fixed_parameters(const SolverSettings &solver)
    {
      GSTS::FixedParameters fixed{solver.omega_1, solver.omega_2, solver.tau,
                                  solver.scale};
      if (fixed.omega_1 && fixed.omega_2 && fixed.tau && !fixed.scale)
        fixed.scale = 1;
      return fixed;
    }

    /// The weights for a Krylov method, as far as the input leaves them open. With one
    /// omega at 1 the preconditioned matrix has real eigenvalues: 1, and those of the
    /// scaled `B^+ S`. MINRES needs the block diagonal preconditioner (0, 0), and QMR a
    /// symmetric one, with equal weights.
    std::pair<double, double> krylov_omegas(const SolverSettings &solver,
                                            const bool            has_exact_solves)
    {
      const auto &[first, second] = std::tie(solver.omega_1, solver.omega_2);
      if (solver.method == Method::minres)
        return {0, 0};
      if (solver.method == Method::qmr)
        return {first.value_or(second.value_or(1)), second.value_or(first.value_or(1))};

      // With the other weight at 0 the preconditioner is block triangular. At 1 it is
      // block LDU, whose second solve with M pays only if that is exact.
      const double other_weight = has_exact_solves ? 1 : 0;
      const double upper        = second.value_or(first == 1. ? other_weight : 1);
      return {first.value_or(upper == 1 ? other_weight : 1), upper};
    }

    void print_certificate(const GstsReport     &report,
                           const GSTS::Interval &spectrum,
                           const bool            has_exact_solves,
                           Log                  &log)
    {
      const GSTS::Certificate &certificate = *report.certificate;
      log.print(concat(std::setprecision(4), "  ", to_text(report.parameters),
                       " on the spectrum [", spectrum.min, ", ", spectrum.max, "]"));
      log.print(concat(
        std::setprecision(4), "  semi-convergent for Tau in (0, ", certificate.tau_limit,
        "), with the predicted rate ", certificate.rate,
        has_exact_solves ? "" : " (approximate, since the inner solves are inexact)"));
    }

    /// Throw the error for parameters that would diverge, and say which would converge.
    [[noreturn]] void refuse(const GstsReport     &report,
                             const GSTS::Interval &spectrum,
                             const SolverSettings &solver)
    {
      const GSTS::Parameters &given = report.parameters;
      const double            limit = report.certificate->tau_limit;
      const GSTS::Parameters  best  = GSTS::optimal_parameters(spectrum);

      std::string repair = "No Tau converges with these omegas and this scale. ";
      if (limit > 0)
        repair = concat(std::setprecision(4),
                        "With these omegas and this scale, Tau must lie in (0, ", limit,
                        ") and is best at ",
                        GSTS::choose_parameters(
                          {given.omega_1, given.omega_2, {}, given.scale}, spectrum)
                          .tau,
                        ". ");
      throw SetUpError(
        "would diverge",
        concat(solver.where(solver.tau ? "Solver/GSTS/Tau" : "Solver/GSTS/Omega 1"), ": ",
               std::setprecision(4), to_text(given),
               " is not semi-convergent: the iteration would diverge at the rate ",
               report.certificate->rate, ". ", repair, "With all four set to auto, ",
               "Preconditioner = gsts takes ", to_text(best), " for the rate ",
               GSTS::pseudo_spectral_radius(best, spectrum)));
    }
  } // namespace

  std::optional<double> known_scale(const SchurApproximation B, const FlowModel &model)
  {
    // With the pressure mass matrix, the spectrum fills about [0.2, 1] on any mesh, or
    // half of that for the stress form. The scales are about one over its midpoint.
    constexpr double for_laplace_form = 1.7, for_stress_form = 3;
    if (B == SchurApproximation::pressure_mass)
      return model.viscous_term == ViscousTerm::stress ? for_stress_form :
                                                         for_laplace_form;
    if (B == SchurApproximation::lubrication ||
        B == SchurApproximation::cahouet_chabard || B == SchurApproximation::exact)
      return 1;
    return {};
  }

  GstsReport choose_gsts_parameters(const LinearProblem &problem,
                                    const SetUp         &set_up,
                                    const Inverses      &inverses,
                                    Log                 &log)
  {
    const SolverSettings       &solver           = problem.settings;
    const bool                  has_exact_solves = set_up.M == VelocitySolver::direct;
    const GSTS::FixedParameters fixed            = fixed_parameters(solver);
    const bool                  stationary       = solver.method == Method::stationary;
    const bool                  gsor = solver.preconditioner == Preconditioner::gsor;

    const std::optional<double> scale =
      fixed.scale ? fixed.scale : known_scale(set_up.B, problem.model);
    const bool needs_spectrum =
      stationary || (gsor ? !fixed.tau || !fixed.scale : !scale);

    GstsReport     report;
    GSTS::Interval spectrum{1, 1};
    if (needs_spectrum)
      {
        const GSTS::Spectrum found =
          estimate_schur_spectrum(problem.system, inverses, solver);
        log.detail(concat("  ", found.steps, " Lanczos steps estimated the spectrum"));
        report.spectrum = found.estimate;
        spectrum        = found.enclosure;
      }

    if (gsor)
      report.parameters = GSTS::choose_gsor_parameters(fixed.tau, fixed.scale, spectrum);
    else if (stationary)
      report.parameters = GSTS::choose_parameters(fixed, spectrum);
    else
      {
        const auto [omega_1, omega_2] = krylov_omegas(solver, has_exact_solves);
        report.parameters             = {omega_1, omega_2, fixed.tau.value_or(1),
                                         scale.value_or(GSTS::centering_scale(spectrum))};
      }

    if (!stationary)
      {
        log.detail("  " + to_text(report.parameters));
        return report;
      }

    report.certificate = GSTS::certify(report.parameters, spectrum);
    if (!report.certificate->semi_convergent)
      refuse(report, spectrum, solver);
    print_certificate(report, spectrum, inverses.are_exact, log);
    return report;
  }

  std::string to_text(const GSTS::Parameters &parameters)
  {
    return concat(std::setprecision(4), "Omega 1 = ", parameters.omega_1,
                  ", Omega 2 = ", parameters.omega_2, ", Tau = ", parameters.tau,
                  ", Scale = ", parameters.scale);
  }
} // namespace Cavity
