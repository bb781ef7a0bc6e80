#pragma once

#include <cavity/discretization/cell_geometry.h>
#include <cavity/discretization/matrix_free/simd.h>
#include <cavity/discretization/taylor_hood.h>

namespace Cavity
{
  /// The mapping at one quadrature point of a batch.
  template <int dim, typename Number>
  struct Metric
  {
    /// Row r is the gradient of the reference coordinate r.
    SimdTensor<dim, Number> inverse;

    /// The Jacobian determinant. It is zero in the lanes that only fill the last batch.
    Simd<Number> volume;
  };

  /// The geometry and the viscosity of a list of cells, at the quadrature points.
  template <int dim, typename Number>
  class CellBatches
  {
  public:
    using Cell = typename dealii::Triangulation<dim>::cell_iterator;

    CellBatches(const TaylorHood<dim>   &space,
                const std::vector<Cell> &cells,
                const double             constant_viscosity)
      : weights(space.quadrature.get_weights().begin(),
                space.quadrature.get_weights().end())
      , constant_viscosity(constant_viscosity)
    {
      CellGeometry<dim> geometry(space.mapping, space.quadrature);
      for (std::size_t first = 0; first < cells.size(); first += lanes<Number>)
        {
          const dealii::ArrayView<const Cell> batch(
            &cells[first], std::min<std::size_t>(lanes<Number>, cells.size() - first));
          if (!add(geometry, batch, 1))
            add(geometry, batch, weights.size());
        }
    }

    /// viscosity_on(cell) gives a number for each quadrature point.
    template <typename Viscosity>
    void tabulate_viscosity(const std::vector<Cell> &cells, Viscosity &viscosity_on)
    {
      viscosities.assign(size() * weights.size(), Simd<Number>{} + 1);
      for (std::size_t cell = 0; cell < cells.size(); ++cell)
        {
          const std::vector<double> &values = viscosity_on(cells[cell]);
          for (std::size_t q = 0; q < weights.size(); ++q)
            viscosities[cell / lanes<Number> * weights.size() + q][cell % lanes<Number>] =
              values[q];
        }
    }

    std::size_t size() const
    {
      return batches.size();
    }

    /// Whether the metric and the viscosity are the same throughout each cell.
    bool is_uniform(const std::size_t batch) const
    {
      return batches[batch].step == 0 && viscosities.empty();
    }

    const Metric<dim, Number> &metric(const std::size_t batch, const unsigned int q) const
    {
      return metrics[batches[batch].first + q * batches[batch].step];
    }

    Simd<Number> JxW(const std::size_t batch, const unsigned int q) const
    {
      return metric(batch, q).volume * weights[q];
    }

    Simd<Number> viscosity(const std::size_t batch, const unsigned int q) const
    {
      return viscosities.empty() ? Simd<Number>{} + constant_viscosity :
                                   viscosities[batch * weights.size() + q];
    }

  private:
    /// One point does for parallelograms. For other cells it adds nothing, and says so.
    bool add(CellGeometry<dim>                   &geometry,
             const dealii::ArrayView<const Cell> &cells,
             const unsigned int                   n_points)
    {
      const std::size_t first = metrics.size();

      metrics.resize(first + n_points);
      for (unsigned int lane = 0; lane < cells.size(); ++lane)
        {
          geometry.reinit(cells[lane]);
          if (n_points == 1 && !geometry.is_affine())
            {
              metrics.pop_back();
              return false;
            }
          for (unsigned int q = 0; q < n_points; ++q)
            {
              Metric<dim, Number>         &metric  = metrics[first + q];
              const dealii::Tensor<2, dim> inverse = geometry.inverse_jacobian(q);
              metric.volume[lane]                  = geometry.determinant(q);
              for (unsigned int r = 0; r < dim; ++r)
                for (unsigned int d = 0; d < dim; ++d)
                  metric.inverse[r][d][lane] = inverse[r][d];
            }
        }
      batches.push_back({first, n_points == 1 ? 0U : 1U});
      return true;
    }

    struct Batch
    {
      /// Its first metric, and the step from one quadrature point's to the next.
      std::size_t  first;
      unsigned int step;
    };

    std::vector<Batch>               batches;
    std::vector<Metric<dim, Number>> metrics;
    const std::vector<Number>        weights;
    const Number                     constant_viscosity;
    std::vector<Simd<Number>>        viscosities;
  };
} // namespace Cavity
