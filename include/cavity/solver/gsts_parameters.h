#pragma once

#include <cavity/base/log.h>
#include <cavity/solver/inverses.h>
#include <cavity/solver/report.h>

namespace Cavity
{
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
  GstsReport choose_gsts_parameters(const LinearProblem &problem,
                                    const SetUp         &set_up,
                                    const Inverses      &inverses,
                                    Log                 &log);

  /// As in "Omega 1 = 0, Omega 2 = 1, Tau = 1, Scale = 1".
  std::string to_text(const GSTS::Parameters &parameters);
} // namespace Cavity
