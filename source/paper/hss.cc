#include <cavity/algebra/factorization.h>
#include <cavity/paper/hss.h>

#include <gsts/spectrum.h>

namespace Cavity
{
  FlowOperator hss_preconditioner(const SaddlePointOperator &system, const double alpha)
  {
    const Matrices &matrices = *system.matrices;
    return [alpha, hermitian = factorize(*matrices.M, {BandedPart::everything, alpha}),
            skew = factorize_saddle_point(*matrices.M, {std::nullopt, alpha}, *matrices.E,
                                          alpha),
            half = zero_like(system.layout())](FlowVector       &dst,
                                               const FlowVector &src) mutable {
      // The first factor and 2 alpha. On the pressure, that factor is just alpha I.
      hermitian.vmult(half.block(0), src.block(0));
      half.block(0) *= 2 * alpha;
      half.block(1).equ(2, src.block(1));
      skew.vmult(dst, half);
    };
  }

  double choose_hss_alpha(const SaddlePointOperator &system)
  {
    DistributedVector gradient = zero_like(system.layout().block(0));
    const Operator    identity = [](auto &dst, const auto &src) { dst = src; };
    const Operator squared = [&](DistributedVector &dst, const DistributedVector &src) {
      system.E.vmult(gradient, src);
      system.E_adjoint.vmult(dst, gradient);
    };

    // The singular values of E are the roots of the eigenvalues of E* E.
    const GSTS::Interval hermitian =
      GSTS::estimate_spectrum(system.M, identity, velocity_noise(system),
                              system.velocity_null_space())
        .estimate;
    const GSTS::Interval skew_squared =
      GSTS::estimate_spectrum(squared, identity, pressure_noise(system),
                              pressure_null_space(system))
        .estimate;
    return 1 / (std::pow(hermitian.min * hermitian.max, -0.5) +
                std::pow(skew_squared.min * skew_squared.max, -0.25));
  }
} // namespace Cavity
