#pragma once

#include <cavity/postprocess/flow.h>

namespace Cavity
{
  /// The flow at one point of a cell.
  template <int dim>
  struct Sample
  {
    dealii::Point<dim>     position;
    dealii::Tensor<1, dim> velocity;
    double                 pressure;

    /// In 2D, only the z component.
    dealii::Tensor<1, dim == 2 ? 1 : 3> vorticity;

    /// The shear rate is sqrt(2 eps : eps), which the viscosity may depend on.
    double divergence, shear_rate;

    /// Zero until add_stream_function() sets it.
    double stream_function;
  };

  /// What add_stream_function() finds out about the surroundings of a cell.
  struct Surroundings
  {
    /// A clockwise vortex is a minimum of psi, and an anticlockwise one a maximum. These
    /// are the values of psi on the separatrix, the outermost closed streamline, that
    /// such a vortex in this cell would have.
    double clockwise, anticlockwise;

    /// A bound on the error of psi that the velocity's divergence leaves.
    double error;
  };

  /**
   * The flow on an even grid of `degree + 1` points a direction in each locally owned
   * cell, x running fastest. These determine the cell's shape, velocity and pressure
   * exactly. The stream function, the vortices, the picture and the VTU files are all
   * made from them.
   */
  template <int dim>
  struct Samples
  {
    explicit Samples(const Flow<dim> &flow);

    /// The samples of cells[index].
    dealii::ArrayView<const Sample<dim>> of_cell(const std::size_t index) const
    {
      return {&points[index * per_cell], per_cell};
    }

    const unsigned int degree, per_cell;

    std::vector<ActiveCellIterator<dim>> cells;
    std::vector<Sample<dim>>             points;

    /// One for each cell, once there is a stream function.
    std::vector<Surroundings> surroundings;
  };

  /// The Lagrange polynomials of the samples along one direction of a cell.
  class SampleBasis
  {
  public:
    using Values = std::array<double, Limits::velocity_degree + 1>;

    explicit SampleBasis(unsigned int degree);

    /// The values of all of them at @p x in [0, 1], or their slopes if @p derivative is
    /// 1.
    Values values(double x, unsigned int derivative = 0) const;

    /// The sum of in_x[i] in_y[j] `field(sample)` over the samples (i, j) of a 2D @p
    /// cell. With values() as the weights, that is the field's interpolant. With the
    /// slopes for one direction, it is the derivative along that.
    template <typename Field>
    auto combine(const dealii::ArrayView<const Sample<2>> &cell,
                 const Values                             &in_x,
                 const Values                             &in_y,
                 const Field                              &field) const
    {
      decltype(1. * std::invoke(field, cell[0])) sum{};
      for (std::size_t j = 0; j < polynomials.size(); ++j)
        for (std::size_t i = 0; i < polynomials.size(); ++i)
          sum += in_x[i] * in_y[j] * std::invoke(field, cell[j * polynomials.size() + i]);
      return sum;
    }

    /// The interpolant of `field(sample)` at a point of the reference cell.
    template <typename Field>
    auto at(const dealii::ArrayView<const Sample<2>> &cell,
            const dealii::Point<2>                   &point,
            const Field                              &field) const
    {
      return combine(cell, values(point[0]), values(point[1]), field);
    }

  private:
    std::vector<dealii::Polynomials::Polynomial<double>> polynomials;
  };
} // namespace Cavity
