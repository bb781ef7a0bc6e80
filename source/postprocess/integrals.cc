#include <cavity/base/parallel.h>
#include <cavity/discretization/viscosity.h>
#include <cavity/postprocess/cell_flow.h>
#include <cavity/postprocess/integrals.h>

namespace Cavity
{
  using namespace dealii;

  template <int dim>
  void integrate_over_cells(const Flow<dim> &flow, Quantities &quantities)
  {
    CellVelocity<dim>  values(flow, flow.space.quadrature);
    CellViscosity<dim> viscosity_on(flow.space, flow.model);
    double             dissipation = 0, divergence = 0, speed = 0, volume = 0;
    for (const auto &cell : flow.space.owned_cells())
      {
        values.reinit(cell);
        const std::vector<double> &viscosity = viscosity_on(cell);
        for (const unsigned int q : values.points())
          {
            const double dx     = values.geometry.JxW(q);
            const auto   strain = symmetrize(values.gradient[q]);
            dissipation += 2 * viscosity[q] * (strain * strain) * dx;
            divergence += trace(strain) * trace(strain) * dx;
            speed += values.velocity[q].norm_square() * dx;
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
