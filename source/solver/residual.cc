#include <cavity/base/parallel.h>
#include <cavity/solver/residual.h>

namespace Cavity
{
  double compute_defect(const SaddlePointOperator &system,
                        const FlowVector          &x,
                        const FlowVector          &b,
                        FlowVector                &defect)
  {
    system.A.vmult(defect, x);
    defect.sadd(-1., 1., b);
    system.make_consistent(defect);
    return weighted_norm(system, defect);
  }

  double weighted_norm(const SaddlePointOperator &system, const FlowVector &residual)
  {
    double sum = 0;
    for (unsigned int i = 0; i < 2; ++i)
      sum = std::inner_product(
        residual.block(i).begin(), residual.block(i).end(),
        system.residual_weights.block(i).begin(), sum, std::plus<>(),
        [](const double r, const double w) { return (r * w) * (r * w); });
    return std::sqrt(dealii::Utilities::MPI::sum(sum, world()));
  }

  double rounding_residual(const SaddlePointOperator &system, const FlowVector &x)
  {
    // Evaluating the residual rounds several times more.
    constexpr double roundings = 20;

    FlowVector change = zero_like(x), residual = zero_like(x);
    for (unsigned int i = 0; i < 2; ++i)
      fill_with_noise(change.block(i));
    change.scale(x);
    system.A.vmult(residual, change);
    return roundings * std::numeric_limits<double>::epsilon() *
           weighted_norm(system, residual);
  }

  ScaledSystem::ScaledSystem(const SaddlePointOperator &system,
                             const FlowOperator        &unscaled_preconditioner,
                             const Method               method,
                             FlowVector                &b)
    : system(system)
    , b(b)
    , is_weighted(method != Method::minres && method != Method::qmr)
    , scratch(zero_like(b))
  {
    scale(b);

    // Rounding, and inexact quadrature on curved cells, would leave a net flux or force
    // that no iteration can remove. So the product is projected onto the range of A.
    matrix = [this, &system](FlowVector &dst, const FlowVector &src) {
      system.A.vmult(dst, src);
      system.make_consistent(dst);
      scale(dst);
    };

    // MINRES needs its preconditioner definite, so that one keeps its sign.
    preconditioner = [this, &system, &unscaled_preconditioner,
                      method](FlowVector &dst, const FlowVector &src) {
      if (is_weighted)
        for (unsigned int i = 0; i < 2; ++i)
          std::transform(src.block(i).begin(), src.block(i).end(),
                         system.residual_weights.block(i).begin(),
                         scratch.block(i).begin(), std::divides<>());
      else
        scratch = src;
      if (method == Method::qmr)
        scale(scratch);
      unscaled_preconditioner.vmult(dst, scratch);
      system.remove_means(dst);
    };
  }

  double ScaledSystem::weighted_residual(const FlowVector &x)
  {
    Assert(!is_weighted, dealii::ExcInternalError());
    matrix.vmult(scratch, x);
    scratch -= b;
    return weighted_norm(system, scratch);
  }

  void ScaledSystem::scale(FlowVector &vector) const
  {
    if (is_weighted)
      vector.scale(system.residual_weights);
    else
      vector.block(1) *= -1.;
  }
} // namespace Cavity
