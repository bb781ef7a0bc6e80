#pragma once

#include <cavity/mesh/cell_vertices.h>

#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>

namespace Cavity
{
  /// The mapping at the quadrature points of a cell. On a parallelogram that needs no
  /// FEValues, and takes a fifth of the time.
  template <int dim>
  class CellGeometry
  {
  public:
    CellGeometry(const dealii::MappingQ<dim>   &mapping,
                 const dealii::Quadrature<dim> &quadrature)
      : mapping(mapping)
      , values(mapping,
               no_element,
               quadrature,
               dealii::update_quadrature_points | dealii::update_inverse_jacobians |
                 dealii::update_JxW_values)
    {
    }

    void reinit(const typename dealii::Triangulation<dim>::cell_iterator &cell)
    {
      const CellVertices<dim> shape(mapping, cell);
      edges = mapping.get_degree() == 1 ? shape.affine_edges() : std::nullopt;
      if (!edges)
        return values.reinit(cell);
      corner  = shape.vertices[0];
      inverse = transpose(invert(*edges));
      volume  = dealii::determinant(*edges);
    }

    /// Whether the Jacobian is the same throughout the cell.
    bool is_affine() const
    {
      return edges.has_value();
    }

    dealii::Point<dim> position(const unsigned int q) const
    {
      return edges ? corner + values.get_quadrature().point(q) * *edges :
                     values.quadrature_point(q);
    }

    /// Row r is the gradient of the reference coordinate r.
    dealii::Tensor<2, dim> inverse_jacobian(const unsigned int q) const
    {
      return edges ? inverse : dealii::Tensor<2, dim>(values.inverse_jacobian(q));
    }

    double determinant(const unsigned int q) const
    {
      return edges ? volume : values.JxW(q) / values.get_quadrature().weight(q);
    }

    double JxW(const unsigned int q) const
    {
      return edges ? volume * values.get_quadrature().weight(q) : values.JxW(q);
    }

  private:
    const dealii::MappingQ<dim>  &mapping;
    const dealii::FE_Nothing<dim> no_element;
    dealii::FEValues<dim>         values;

    /// Only if the cell is affine.
    std::optional<dealii::Tensor<2, dim>> edges;
    dealii::Point<dim>                    corner;
    dealii::Tensor<2, dim>                inverse;
    double                                volume = 0;
  };
} // namespace Cavity
