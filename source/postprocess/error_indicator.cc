#include <cavity/postprocess/error_indicator.h>

#include <deal.II/numerics/error_estimator.h>

namespace Cavity
{
  template <int dim>
  Vector<float> estimate_errors(const Flow<dim> &flow)
  {
    Vector<float> indicator(flow.space.mesh().n_active_cells());
    KellyErrorEstimator<dim>::estimate(flow.space.mapping, flow.space.velocity.dofs,
                                       QGauss<dim - 1>(flow.space.degree + 1), {},
                                       flow.solution.block(0), indicator);
    return indicator;
  }

  template Vector<float> estimate_errors(const Flow<2> &);
  template Vector<float> estimate_errors(const Flow<3> &);
} // namespace Cavity
