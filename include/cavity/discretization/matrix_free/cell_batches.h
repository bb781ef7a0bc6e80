#pragma once

#include <cavity/discretization/discrete_model.h>
#include <cavity/discretization/matrix_free/simd.h>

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

  /**
   * The geometry and the coefficients of a list of cells at the quadrature points, stored
   * for SIMD. Consecutive cells form a batch, with one cell in each lane. This is the
   * part that MatrixFree's mapping data play in deal.II.
   *
   * A matrix-free product spends much of its time reading these tables. So a batch of
   * parallelograms stores one metric for all points, and constant coefficients are stored
   * once.
   */
  template <int dim, typename Number>
  class CellBatches
  {
  public:
    using Cell = CellIterator<dim>;

    /// The coefficients are divided by the @p unit.
    CellBatches(const DiscreteModel<dim> &discrete,
                const std::vector<Cell>  &cells,
                const double              unit = 1)
      : weights(discrete.space.quadrature.get_weights().begin(),
                discrete.space.quadrature.get_weights().end())
      , is_constant(discrete.is_constant)
    {
      CellGeometry<dim> geometry(discrete.space.mapping, discrete.space.quadrature);
      for (std::size_t first = 0; first < cells.size(); first += lanes<Number>)
        {
          const dealii::ArrayView<const Cell> batch(
            &cells[first], std::min<std::size_t>(lanes<Number>, cells.size() - first));
          if (!add_metrics(geometry, batch, 1))
            add_metrics(geometry, batch, weights.size());
          if (first == 0 || !is_constant)
            add_coefficients(discrete, batch, unit);
        }
    }

    std::size_t size() const
    {
      return batches.size();
    }

    /// Whether the metric and the coefficients are the same throughout each cell.
    bool is_uniform(const std::size_t batch) const
    {
      return batches[batch].step == 0 && is_constant;
    }

    const Metric<dim, Number> &metric(const std::size_t batch, const unsigned int q) const
    {
      return metrics[batches[batch].first + q * batches[batch].step];
    }

    Simd<Number> JxW(const std::size_t batch, const unsigned int q) const
    {
      return metric(batch, q).volume * weights[q];
    }

    const Coefficients<Simd<Number>> &coefficients(const std::size_t  batch,
                                                   const unsigned int q) const
    {
      return table[is_constant ? q : batch * weights.size() + q];
    }

  private:
    /// The lanes that only fill the last batch repeat its last cell.
    void add_coefficients(const DiscreteModel<dim>            &discrete,
                          const dealii::ArrayView<const Cell> &cells,
                          const double                         unit)
    {
      const std::size_t first = table.size();
      table.resize(first + weights.size());
      for (std::size_t lane = 0; lane < lanes<Number>; ++lane)
        {
          const CellCoefficients &row =
            discrete.coefficients_on(cells[std::min(lane, cells.size() - 1)]);
          for (std::size_t q = 0; q < row.size(); ++q)
            for (std::size_t k = 0; k < row[q].members.size(); ++k)
              (table[first + q].*Coefficients<Simd<Number>>::members[k])[lane] =
                row[q].*row[q].members[k] / unit;
        }
    }

    /// Append a batch with its metric at @p n_points quadrature points. With one point,
    /// all cells must be affine. If one is not, nothing is appended and the result is
    /// false.
    bool add_metrics(CellGeometry<dim>                   &geometry,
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

    /// Where the metrics of a batch are.
    struct Batch
    {
      /// Its first metric, and the step from one quadrature point's to the next.
      std::size_t  first;
      unsigned int step;
    };

    std::vector<Batch>               batches;
    std::vector<Metric<dim, Number>> metrics;
    const std::vector<Number>        weights;
    /// Constant coefficients are stored for the first batch only.
    const bool                              is_constant;
    std::vector<Coefficients<Simd<Number>>> table;
  };
} // namespace Cavity
