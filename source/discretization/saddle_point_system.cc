#include <cavity/discretization/saddle_point_system.h>

namespace Cavity
{
  namespace
  {
    /// Random entries of the size of the @p weights.
    DistributedVector noise_like(const DistributedVector &weights)
    {
      DistributedVector noise = zero_like(weights);
      fill_with_noise(noise);
      noise.scale(weights);
      return noise;
    }
  } // namespace

  void SaddlePointOperator::make_consistent(FlowVector &residual) const
  {
    for (const NullVector &motion : free_motions)
      motion.remove_net(residual.block(0));
    if (constant_pressure)
      constant_pressure->remove_net(residual.block(1));
  }

  double SaddlePointOperator::remove_driving_forces(DistributedVector &forces,
                                                    const double       total) const
  {
    if (free_motions.empty() || total == 0)
      return 0;

    DistributedVector removed = forces;
    for (const NullVector &motion : free_motions)
      motion.remove_net(forces);
    return (removed -= forces).l1_norm() / total;
  }

  void SaddlePointOperator::remove_means(FlowVector &solution) const
  {
    for (const NullVector &motion : free_motions)
      motion.remove_mean(solution.block(0));
    if (constant_pressure)
      constant_pressure->remove_mean(solution.block(1));
  }

  GSTS::NullSpace<DistributedVector> SaddlePointOperator::velocity_null_space() const
  {
    std::vector<DistributedVector> vectors;
    vectors.reserve(free_motions.size());
    for (const NullVector &motion : free_motions)
      vectors.push_back(motion.values);
    return GSTS::NullSpace<DistributedVector>(vectors);
  }

  std::shared_ptr<Matrix>
  SaddlePointOperator::made_definite(const std::shared_ptr<Matrix> &matrix) const
  {
    if (free_motions.empty())
      return matrix;

    auto held = std::make_shared<Matrix>();
    held->copy_from(*matrix);
    for (const DofIndex pivot : velocity_null_space().pivots())
      if (held->in_local_range(pivot))
        held->add(pivot, pivot, matrix->diag_element(pivot));
    held->compress(dealii::VectorOperation::add);
    return held;
  }

  GSTS::NullSpace<DistributedVector>
  pressure_null_space(const SaddlePointOperator &system)
  {
    if (!system.constant_pressure)
      return {};
    return GSTS::NullSpace<DistributedVector>({system.constant_pressure->values});
  }

  DistributedVector pressure_noise(const SaddlePointOperator &system)
  {
    DistributedVector noise = zero_like(system.layout().block(1));
    system.E_adjoint.vmult(noise, noise_like(system.residual_weights.block(0)));
    return noise /= noise.l2_norm();
  }

  DistributedVector velocity_noise(const SaddlePointOperator &system)
  {
    // A product with E is zero in the constrained rows, and products with M keep it so.
    // But it is a gradient, so a second random factor brings in the other modes.
    DistributedVector noise = zero_like(system.layout().block(0));
    system.E.vmult(noise, noise_like(system.residual_weights.block(1)));
    noise.scale(noise_like(system.residual_weights.block(0)));
    return noise /= noise.l2_norm();
  }

  void use_matrices(const Matrices &matrices, SaddlePointSystem &system)
  {
    system.matrices      = matrices;
    system.M             = Operator::owning(matrices.M);
    system.E             = Operator::owning(matrices.E);
    system.pressure_mass = Operator::owning(matrices.pressure_mass);
    system.E_adjoint     = [E = matrices.E](auto &dst, const auto &src) {
      E->Tvmult(dst, src);
    };

    system.A = [matrices, gradient = zero_like(system.rhs.block(0))](
                 FlowVector &dst, const FlowVector &src) mutable {
      matrices.M->vmult(dst.block(0), src.block(0));
      matrices.E->vmult(gradient, src.block(1));
      dst.block(0) += gradient;
      matrices.E->Tvmult(dst.block(1), src.block(0));
      dst.block(1) *= -1.;
    };
  }
} // namespace Cavity
