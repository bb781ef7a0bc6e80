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
    // Evaluating the residual rounds several times more. This empirical factor allows for
    // that.
    constexpr double roundings = 20;

    FlowVector change = zero_like(x), residual = zero_like(x);
    for (unsigned int i = 0; i < 2; ++i)
      fill_with_noise(change.block(i));
    change.scale(x);
    system.A.vmult(residual, change);
    return roundings * std::numeric_limits<double>::epsilon() *
           weighted_norm(system, residual);
  }
} // namespace Cavity
