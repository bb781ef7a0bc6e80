#pragma once

#include <cavity/discretization/cell_geometry.h>
#include <cavity/postprocess/flow.h>

#include <boost/range/irange.hpp>

namespace Cavity
{
  /// A fixed linear map of the nodal values, applied to each component of a field on a
  /// cell.
  template <int dim, int n_components = dim>
  class NodalMap
  {
  public:
    /// Result k of a node's shape function is entry(node, k).
    template <typename Entry>
    NodalMap(const FieldSpace<dim> &unknowns,
             const unsigned int     n_results,
             const Entry           &entry)
      : unknowns(unknowns)
      , dofs(unknowns.dof_handler.get_fe().n_dofs_per_cell())
      , values(dofs.size() / n_components)
      , matrix((n_results + block - 1) / block, values.size())
      , results(n_components, matrix.n_rows() * block)
    {
      for (unsigned int node = 0; node < values.size(); ++node)
        for (unsigned int k = 0; k < n_results; ++k)
          matrix(k / block, node)[k % block] = entry(node, k);
      for (unsigned int i = 0; i < dofs.size(); ++i)
        parts.push_back(unknowns.dof_handler.get_fe().system_to_component_index(i));
    }

    /// For each component, its results.
    const dealii::Table<2, double> &
    operator()(const typename dealii::Triangulation<dim>::cell_iterator &cell,
               const DistributedVector                                  &field)
    {
      unknowns.on(cell)->get_dof_indices(dofs);
      for (std::size_t i = 0; i < dofs.size(); ++i)
        values[parts[i].second][parts[i].first] = field(dofs[i]);

      for (std::size_t row = 0; row < matrix.n_rows(); ++row)
        {
          std::array<Block, n_components> sums{};
          const Block *const              entries = &matrix(row, 0);
          for (std::size_t node = 0; node < values.size(); ++node)
#pragma GCC unroll 3
            for (int c = 0; c < n_components; ++c)
#pragma GCC unroll 6
              for (unsigned int k = 0; k < block; ++k)
                sums[c][k] += values[node][c] * entries[node][k];
          for (int c = 0; c < n_components; ++c)
            std::copy(sums[c].begin(), sums[c].end(), &results(c, row * block));
        }
      return results;
    }

  private:
    /// This many results of all components fit into the registers.
    static constexpr unsigned int block = 6;
    using Block                         = std::array<double, block>;

    const FieldSpace<dim>                        &unknowns;
    std::vector<DofIndex>                         dofs;
    std::vector<std::array<double, n_components>> values;
    dealii::Table<2, Block>                       matrix;
    dealii::Table<2, double>                      results;

    /// The component and the node of each unknown.
    std::vector<std::pair<unsigned int, unsigned int>> parts;
  };

  /// The velocity at the quadrature points of a cell. Unlike FlowValues, it maps only the
  /// result to the cell, not every shape function.
  template <int dim>
  class CellVelocity
  {
  public:
    CellVelocity(const Flow<dim> &flow, const dealii::Quadrature<dim> &quadrature)
      : geometry(flow.space.mapping, quadrature)
      , velocity(quadrature.size())
      , gradient(quadrature.size())
      , field(flow.solution.block(0))
      , on_reference(flow.space.velocity,
                     (dim + 1) * quadrature.size(),
                     [&](const unsigned int node, const unsigned int k) {
                       const dealii::FiniteElement<dim> &element =
                         flow.space.velocity_element.base_element(0);
                       const dealii::Point<dim> &point = quadrature.point(k / (dim + 1));
                       return k % (dim + 1) == dim ?
                                element.shape_value(node, point) :
                                element.shape_grad(node, point)[k % (dim + 1)];
                     })
    {
    }

    void reinit(const typename dealii::Triangulation<dim>::cell_iterator &cell)
    {
      geometry.reinit(cell);
      const dealii::Table<2, double> &results = on_reference(cell, field);
      for (const unsigned int q : points())
        {
          const dealii::Tensor<2, dim> inverse = geometry.inverse_jacobian(q);
          for (unsigned int c = 0; c < dim; ++c)
            {
              const double *const slopes_and_value = &results(c, (dim + 1) * q);
              velocity[q][c]                       = slopes_and_value[dim];
              gradient[q][c]                       = slopes_and_value[0] * inverse[0];
              for (unsigned int r = 1; r < dim; ++r)
                gradient[q][c] += slopes_and_value[r] * inverse[r];
            }
        }
    }

    auto points() const
    {
      return boost::irange<unsigned int>(velocity.size());
    }

    CellGeometry<dim>                   geometry;
    std::vector<dealii::Tensor<1, dim>> velocity;
    std::vector<dealii::Tensor<2, dim>> gradient;

  private:
    const DistributedVector &field;
    NodalMap<dim>            on_reference;
  };
} // namespace Cavity
