#pragma once

#include <cavity/mesh/cell_vertices.h>

#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>

// The measure of integration. Whatever integrates over cells or faces takes its volume
// and area elements from one of the two classes here, and never from an FEValues of its
// own. So a geometry with another measure, such as 2 pi r dr dz about an axis, changes
// this file.

namespace Cavity
{
  /// The direction of the reference cell that is coordinate @p t of a @p face. Faces 2 d
  /// and 2 d + 1 are normal to direction d, and have the others in ascending order.
  inline unsigned int face_direction(const unsigned int face, const unsigned int t)
  {
    return t < face / 2 ? t : t + 1;
  }

  /// The @p quadrature of a face, with its points in the coordinates of the cell.
  template <int dim>
  dealii::Quadrature<dim> on_face(const dealii::Quadrature<dim - 1> &quadrature,
                                  const unsigned int                 face)
  {
    std::vector<dealii::Point<dim>> points(quadrature.size());
    for (unsigned int q = 0; q < points.size(); ++q)
      {
        points[q][face / 2] = face % 2;
        for (unsigned int t = 0; t < dim - 1; ++t)
          points[q][face_direction(face, t)] = quadrature.point(q)[t];
      }
    return {points, quadrature.get_weights()};
  }

  /**
   * The mapping x(xi) at the quadrature points of a cell: the positions, the Jacobians J
   * = dx / dxi, and the weights det(J) w for integrals. It is used like an FEValues
   * without an element.
   *
   * Most cells of a box are parallelograms, on which x = corner + J xi with a constant J.
   * That formula takes a fifth of the time of FEValues, which serves only the rest.
   */
  template <int dim>
  class CellGeometry
  {
  public:
    CellGeometry(const dealii::MappingQ<dim> &mapping, dealii::Quadrature<dim> quadrature)
      : quadrature(std::move(quadrature))
      , mapping(mapping)
    {
    }

    void reinit(const CellIterator<dim> &cell)
    {
      using namespace dealii;
      const CellVertices<dim> shape(mapping, cell);
      edges = mapping.get_degree() == 1 ? shape.affine_edges() : std::nullopt;
      if (edges)
        {
          corner  = shape.vertices[0];
          inverse = transpose(invert(*edges));
          volume  = dealii::determinant(*edges);
          return;
        }

      if (!values)
        values.emplace(mapping, no_element.emplace(), quadrature,
                       update_quadrature_points | update_inverse_jacobians |
                         update_JxW_values);
      values->reinit(cell);
    }

    /// Whether the Jacobian is the same throughout the cell.
    bool is_affine() const
    {
      return edges.has_value();
    }

    dealii::Point<dim> position(const unsigned int q) const
    {
      return edges ? corner + quadrature.point(q) * *edges : values->quadrature_point(q);
    }

    /// The inverse of J. Its row r is the gradient of the reference coordinate r.
    dealii::Tensor<2, dim> inverse_jacobian(const unsigned int q) const
    {
      return edges ? inverse : dealii::Tensor<2, dim>(values->inverse_jacobian(q));
    }

    /// det(J), the volume that a unit of reference volume stands for.
    double determinant(const unsigned int q) const
    {
      return edges ? volume : values->JxW(q) / quadrature.weight(q);
    }

    double JxW(const unsigned int q) const
    {
      return edges ? volume * quadrature.weight(q) : values->JxW(q);
    }

    /// If the quadrature was made by on_face(): the outward normal times the area that
    /// the point q stands for. By Nanson's formula, n dA = det(J) J^-T n_ref dA_ref.
    dealii::Tensor<1, dim> normal_dA(const unsigned int face, const unsigned int q) const
    {
      return (face % 2 == 0 ? -JxW(q) : JxW(q)) * inverse_jacobian(q)[face / 2];
    }

    const dealii::Quadrature<dim> quadrature;

  private:
    const dealii::MappingQ<dim> &mapping;

    /// These are made for the first cell that is not affine.
    std::optional<dealii::FE_Nothing<dim>> no_element;
    std::optional<dealii::FEValues<dim>>   values;

    /// Only if the cell is affine: the transpose of J, vertex 0, J^-1 and det(J).
    std::optional<dealii::Tensor<2, dim>> edges;
    dealii::Point<dim>                    corner;
    dealii::Tensor<2, dim>                inverse;
    double                                volume = 0;
  };

  /// deal.II's FEFaceValues with the points, the normals and the area elements, and
  /// whatever @p other flags ask for. Unlike CellGeometry::normal_dA(), it also has a
  /// normal where a corner of 180 degrees makes the cell's Jacobian singular.
  template <int dim>
  class FaceGeometry : public dealii::FEFaceValues<dim>
  {
  public:
    FaceGeometry(const dealii::Mapping<dim>        &mapping,
                 const dealii::FiniteElement<dim>  &element,
                 const dealii::Quadrature<dim - 1> &quadrature,
                 const dealii::UpdateFlags          other = dealii::update_default)
      : dealii::FEFaceValues<dim>(mapping,
                                  element,
                                  quadrature,
                                  other | dealii::update_quadrature_points |
                                    dealii::update_normal_vectors |
                                    dealii::update_JxW_values)
    {
    }

    /// The area that the point q stands for.
    double JxW(const unsigned int q) const
    {
      return dealii::FEFaceValues<dim>::JxW(q);
    }
  };
} // namespace Cavity
