#pragma once

#include <cavity/discretization/taylor_hood.h>
#include <cavity/mesh/cell_geometry.h>
#include <cavity/model/weak_form.h>

#include <deal.II/lac/full_matrix.h>

namespace Cavity
{
  /// Entry (q, i) is the shape function i of a scalar @p element at point q.
  template <int dim>
  dealii::FullMatrix<double> shape_values(const dealii::FiniteElement<dim>      &element,
                                          const std::vector<dealii::Point<dim>> &points);

  /**
   * Evaluates a velocity at the quadrature points of one cell, and integrates against its
   * test functions. It takes the place of FEValues. VelocityEvaluation does the same for
   * a SIMD batch of cells, but only at Gauss points and for a degree known at compile
   * time.
   *
   * FEValues would map every shape function of every component to the cell. Here all
   * components share one table on the reference cell, and only the result is mapped.
   */
  template <int dim>
  class VelocityValues
  {
  public:
    using Cell     = CellIterator<dim>;
    using AtPoints = std::vector<ValueAndGradient<dim>>;

    /// @p element consists of `dim` copies of a scalar one.
    VelocityValues(const dealii::MappingQ<dim>      &mapping,
                   const dealii::FiniteElement<dim> &element,
                   const dealii::Quadrature<dim>    &quadrature);

    /// Move to @p cell. The other functions work on that.
    void reinit(const Cell &cell);

    /// Set @p values to the velocity and its gradient at each point. The @p vector
    /// belongs to @p space, and has ghost values.
    void evaluate(const FieldSpace<dim>   &space,
                  const DistributedVector &vector,
                  AtPoints                &values);

    /// Set entry i of @p cell_vector to the sum of the @p integrand, tested with the
    /// shape function i. The integrand includes the quadrature weights.
    void integrate(const AtPoints &integrand, dealii::Vector<double> &cell_vector);

    /// The cell's matrix for the integrand form(u, q) of a velocity u at point q.
    using Form =
      std::function<ValueAndGradient<dim>(const ValueAndGradient<dim> &, unsigned int)>;
    void integrate_matrix(const Form &form, dealii::FullMatrix<double> &M);

    /// The scalar shape function of a @p node, and its gradient on the present cell.
    double shape_value(const unsigned int node, const unsigned int q) const
    {
      return shapes(q, node)[dim];
    }

    dealii::Tensor<1, dim> shape_grad(unsigned int node, unsigned int q) const;

    const unsigned int n_points;
    CellGeometry<dim>  geometry;

    /// The element's shape function for each node and component.
    const std::vector<std::array<unsigned int, dim>> dofs_by_node;

  protected:
    Cell present_cell;

  private:
    /// The derivatives on the reference cell, and then the value.
    using Shape = std::array<double, dim + 1>;

    /// Entry (q, node) is a scalar shape function at a quadrature point.
    dealii::Table<2, Shape> shapes;

    std::vector<dealii::Tensor<2, dim>> inverse_jacobians;

    /// Scratch space, so that no call allocates memory.
    std::vector<DofIndex>                dof_indices;
    std::vector<std::array<double, dim>> at_nodes;
    std::vector<std::array<Shape, dim>>  on_reference;
  };
} // namespace Cavity
