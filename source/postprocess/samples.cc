#include <cavity/postprocess/samples.h>

namespace Cavity
{
  using namespace dealii;

  template <int dim>
  Samples<dim>::Samples(const Flow<dim> &flow)
    : degree(flow.space.degree)
    , per_cell(Utilities::fixed_power<dim>(degree + 1))
  {
    for (const auto &cell : flow.space.owned_cells())
      cells.emplace_back(cell);
    points.reserve(cells.size() * per_cell);

    FlowValues<dim> values(flow, QIterated<dim>(QTrapezoid<1>(), degree));
    for (const auto &cell : cells)
      {
        values.reinit(cell);
        const Vector<double> &pressure = values.evaluate_pressure();
        for (const unsigned int q : values.points())
          {
            Sample<dim> &sample = points.emplace_back();
            sample.position     = values.geometry.position(q);
            sample.velocity     = values.velocity[q].value;
            sample.pressure   = pressure[q] + flow.model.known_pressure(sample.position);
            sample.divergence = divergence(values.velocity[q]);
            sample.shear_rate = shear_rate(values.velocity[q]);
            sample.vorticity  = vorticity(values.velocity[q]);
          }
      }
  }

  SampleBasis::SampleBasis(const unsigned int degree)
    : polynomials(Polynomials::LagrangeEquidistant::generate_complete_basis(degree))
  {
    AssertIndexRange(degree, Values().size());
  }

  SampleBasis::Values SampleBasis::values(const double       x,
                                          const unsigned int derivative) const
  {
    Values result{};
    for (std::size_t i = 0; i < polynomials.size(); ++i)
      {
        std::array<double, 2> value_and_slope{};
        polynomials[i].value(x, derivative, value_and_slope.data());
        result[i] = value_and_slope[derivative];
      }
    return result;
  }

  template struct Samples<2>;
  template struct Samples<3>;
} // namespace Cavity
