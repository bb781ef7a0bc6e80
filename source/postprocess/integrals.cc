#include <cavity/postprocess/flow.h>
#include <cavity/postprocess/measurements.h>

namespace Cavity
{
  using namespace dealii;

  template <int dim>
  void integrate_over_cells(const Flow<dim> &flow, Quantities &quantities)
  {
    // The true stress dissipates, also where the Laplace form was solved.
    WeakForm form(flow.model);
    form.viscous_term = ViscousTerm::stress;

    FlowValues<dim> values(flow, flow.space.quadrature);
    double          dissipation = 0, divergence = 0, speed = 0, volume = 0;
    for (const auto &cell : flow.space.owned_cells())
      {
        values.reinit(cell);
        const CellCoefficients &coefficients = flow.discrete.coefficients_on(cell);
        for (const unsigned int q : values.points())
          {
            const double                 dx    = values.geometry.JxW(q);
            const ValueAndGradient<dim> &u     = values.velocity[q];
            const ValueAndGradient<dim>  force = form(u, coefficients[q], dx);
            dissipation += scalar_product(force.gradient, symmetrize(u.gradient)) +
                           force.value * u.value;
            divergence += trace(u.gradient) * trace(u.gradient) * dx;
            speed += u.value.norm_square() * dx;
            volume += dx;
          }
      }
    quantities.volume        = Utilities::MPI::sum(volume, world());
    quantities.dissipation   = Utilities::MPI::sum(dissipation, world());
    quantities.divergence_l2 = std::sqrt(Utilities::MPI::sum(divergence, world()));
    quantities.velocity_rms =
      std::sqrt(Utilities::MPI::sum(speed, world()) / quantities.volume);
  }

  CAVITY_INSTANTIATE(integrate_over_cells);
} // namespace Cavity
