#pragma once

#include <cavity/base/log.h>
#include <cavity/solver/inverses.h>
#include <cavity/solver/report.h>

namespace Cavity
{
  /// The relative error of the inner solves for the stationary iteration. The theory
  /// assumes exact ones, and with this empirical accuracy the iteration behaves as it
  /// predicts.
  constexpr double stationary_accuracy = 0.01;

  /// The scale that centres the spectrum of `B^+ S` on 1, if that is known beforehand. S
  /// is the Schur complement `E* M^-1 E`, and B^+ the pseudo-inverse of its
  /// approximation.
  std::optional<double> known_scale(SchurApproximation B, const FlowModel &model);

  /**
   * Complete the GSTS parameters that are `auto`.
   *
   * A Krylov method needs only a scale that brings the spectrum of `B^+ S` near 1, and
   * that is mostly known. The stationary iteration and GSOR depend on both ends of that
   * spectrum, so the Lanczos process estimates them first. For the stationary iteration
   * we also check semi-convergence, and print the predicted rate. doc/method.md has the
   * formulas.
   *
   * @throws SetUpError, with a suggestion, if that iteration would diverge.
   */
  GstsReport choose_gsts_parameters(const LinearProblem &problem,
                                    const SetUp         &set_up,
                                    const Inverses      &inverses,
                                    Log                 &log);

  /// As in "Omega 1 = 0, Omega 2 = 1, Tau = 1, Scale = 1".
  std::string to_text(const GSTS::Parameters &parameters);
} // namespace Cavity
