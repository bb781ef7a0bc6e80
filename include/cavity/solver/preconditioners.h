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
  Preconditioning make_gsts(const LinearProblem &problem,
                            const SetUp         &set_up,
                            const Difficulty    &difficulty,
                            Log                 &log);

  /// One that the paper compares GSTS with or, for Method = direct, A's factorization.
  Preconditioning make_other_preconditioner(const LinearProblem &problem,
                                            const Difficulty    &difficulty,
                                            Log                 &log);

  /// The @p inverse of A from a factorization.
  Preconditioning exact_inverse(const FlowOperator &inverse);

  /// A @p coarse correction, and then the @p smoother twice on the residual that is left.
  /// This is the two-grid method of Xu and Cai (1992) for nonsymmetric systems.
  Preconditioning with_coarse_correction(const SaddlePointOperator &system,
                                         const FlowOperator        &coarse,
                                         const Preconditioning     &smoother);

} // namespace Cavity
