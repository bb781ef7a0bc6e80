#pragma once

#include <cavity/base/log.h>
#include <cavity/solver/inverses.h>
#include <cavity/solver/report.h>

namespace Cavity
{
  /// A preconditioner for a whole saddle-point system, ready to apply.
  struct Preconditioning
  {
    FlowOperator action;

    /// An operator close enough to the inverse of A to turn a residual into an estimate
    /// of the error.
    FlowOperator error_from_residual;

    /// Whether `action` is such an operator too.
    bool shows_error = false;

    PreconditionerReport report;

    /// How many times larger the error can be than its estimate.
    double shortfall = 1;
  };

  /// PreconditionGSTS with the inverses of @p set_up, also for its special case GSOR.
  Preconditioning make_gsts(const DiscreteProblem &problem,
                            const SetUp           &set_up,
                            const Difficulty      &difficulty,
                            Log                   &log);

  /// One that the paper compares GSTS with or, for Method = direct, A's factorization.
  Preconditioning make_other_preconditioner(const DiscreteProblem &problem,
                                            const Difficulty      &difficulty,
                                            Log                   &log);

  /// The @p inverse of A from a factorization. As a block factorization it is GSTS with
  /// both omegas 1 and exact inverses, which the report keeps for the scripts that read
  /// it.
  Preconditioning exact_inverse(const FlowOperator     &inverse,
                                const SolverParameters &solver);

  /// A @p coarse correction, and then the @p smoother twice on the residual that is left.
  /// This is the two-grid method of Xu and Cai (1992) for nonsymmetric systems.
  Preconditioning with_coarse_correction(const SaddlePointOperator &system,
                                         const FlowOperator        &coarse,
                                         const Preconditioning     &smoother);

  /// With inner solves this close, the stationary iteration behaves as the theory says.
  constexpr double stationary_accuracy = 0.01;

  /// The scale that centres the spectrum of `B^+ S` on 1, if that is known beforehand.
  std::optional<double> known_scale(SchurApproximation B, const FlowModel &model);

  /**
   * Complete the GSTS parameters that are `auto`. For the stationary iteration, also
   * print what the theory promises of them.
   *
   * @throws SetUpError, with a suggestion, if that iteration would diverge.
   */
  GstsReport choose_gsts_parameters(const DiscreteProblem &problem,
                                    const SetUp           &set_up,
                                    const Inverses        &inverses,
                                    Log                   &log);

  /// As in "Omega 1 = 0, Omega 2 = 1, Tau = 1, Scale = 1".
  std::string to_text(const GSTS::Parameters &parameters);
} // namespace Cavity
