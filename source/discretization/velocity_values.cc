#include <cavity/discretization/velocity_values.h>

namespace Cavity
{
  using namespace dealii;

  template <int dim>
  FullMatrix<double> shape_values(const FiniteElement<dim>      &element,
                                  const std::vector<Point<dim>> &points)
  {
    AssertDimension(element.n_components(), 1);
    FullMatrix<double> values(points.size(), element.n_dofs_per_cell());
    for (unsigned int q = 0; q < values.m(); ++q)
      for (unsigned int i = 0; i < values.n(); ++i)
        values(q, i) = element.shape_value(i, points[q]);
    return values;
  }

  template <int dim>
  VelocityValues<dim>::VelocityValues(const MappingQ<dim>      &mapping,
                                      const FiniteElement<dim> &element,
                                      const Quadrature<dim>    &quadrature)
    : n_points(quadrature.size())
    , geometry(mapping, quadrature)
    , dofs_by_node(shape_functions_by_node(element))
    , shapes(n_points, dofs_by_node.size())
    , inverse_jacobians(n_points)
    , dof_indices(element.n_dofs_per_cell())
    , at_nodes(dofs_by_node.size())
    , on_reference(n_points)
  {
    AssertDimension(element.element_multiplicity(0), dim);
    const FiniteElement<dim> &scalar = element.base_element(0);
    for (unsigned int q = 0; q < n_points; ++q)
      for (unsigned int node = 0; node < dofs_by_node.size(); ++node)
        {
          const Tensor<1, dim> gradient = scalar.shape_grad(node, quadrature.point(q));
          for (unsigned int r = 0; r < dim; ++r)
            shapes(q, node)[r] = gradient[r];
          shapes(q, node)[dim] = scalar.shape_value(node, quadrature.point(q));
        }
  }

  template <int dim>
  void VelocityValues<dim>::reinit(const Cell &cell)
  {
    present_cell = cell;
    geometry.reinit(cell);
    for (unsigned int q = 0; q < n_points; ++q)
      inverse_jacobians[q] = geometry.inverse_jacobian(q);
  }

  template <int dim>
  Tensor<1, dim> VelocityValues<dim>::shape_grad(const unsigned int node,
                                                 const unsigned int q) const
  {
    Tensor<1, dim> gradient;
    for (unsigned int r = 0; r < dim; ++r)
      gradient += shapes(q, node)[r] * inverse_jacobians[q][r];
    return gradient;
  }

  template <int dim>
  void VelocityValues<dim>::evaluate(const FieldSpace<dim>   &space,
                                     const DistributedVector &vector,
                                     AtPoints                &values)
  {
    space.on(present_cell)->get_dof_indices(dof_indices);
    for (std::size_t node = 0; node < at_nodes.size(); ++node)
      for (unsigned int c = 0; c < dim; ++c)
        at_nodes[node][c] = vector(dof_indices[dofs_by_node[node][c]]);

    values.resize(n_points);
    for (unsigned int q = 0; q < n_points; ++q)
      {
        std::array<Shape, dim> sums{};
        for (std::size_t node = 0; node < at_nodes.size(); ++node)
          for (unsigned int c = 0; c < dim; ++c)
            for (unsigned int k = 0; k <= dim; ++k)
              sums[c][k] += at_nodes[node][c] * shapes(q, node)[k];

        ValueAndGradient<dim> u;
        for (unsigned int c = 0; c < dim; ++c)
          {
            u.value[c] = sums[c][dim];
            for (unsigned int r = 0; r < dim; ++r)
              u.gradient[c] += sums[c][r] * inverse_jacobians[q][r];
          }
        values[q] = u;
      }
  }

  template <int dim>
  void VelocityValues<dim>::integrate(const AtPoints &integrand,
                                      Vector<double> &cell_vector)
  {
    // Map the integrand to the reference cell, and test it with the shape functions
    // there.
    AssertDimension(integrand.size(), n_points);
    for (unsigned int q = 0; q < n_points; ++q)
      for (unsigned int c = 0; c < dim; ++c)
        {
          on_reference[q][c][dim] = integrand[q].value[c];
          for (unsigned int r = 0; r < dim; ++r)
            on_reference[q][c][r] = integrand[q].gradient[c] * inverse_jacobians[q][r];
        }

    for (std::size_t node = 0; node < dofs_by_node.size(); ++node)
      {
        std::array<Shape, dim> sums{};
        for (unsigned int q = 0; q < n_points; ++q)
          for (unsigned int c = 0; c < dim; ++c)
            for (unsigned int k = 0; k <= dim; ++k)
              sums[c][k] += on_reference[q][c][k] * shapes(q, node)[k];
        for (unsigned int c = 0; c < dim; ++c)
          cell_vector(dofs_by_node[node][c]) =
            std::accumulate(sums[c].begin(), sums[c].end(), 0.);
      }
  }

  // Each column is the weak form of one shape function, tested with all the others.
  template <int dim>
  void VelocityValues<dim>::integrate_matrix(const Form &form, FullMatrix<double> &M)
  {
    AtPoints       integrand(n_points);
    Vector<double> column(M.m());
    for (unsigned int node = 0; node < dofs_by_node.size(); ++node)
      for (unsigned int c = 0; c < dim; ++c)
        {
          for (unsigned int q = 0; q < n_points; ++q)
            {
              ValueAndGradient<dim> u;
              u.value[c]    = shape_value(node, q);
              u.gradient[c] = shape_grad(node, q);
              integrand[q]  = form(u, q);
            }
          integrate(integrand, column);
          for (unsigned int i = 0; i < column.size(); ++i)
            M(i, dofs_by_node[node][c]) = column(i);
        }
  }

  CAVITY_INSTANTIATE(shape_values);
  template class VelocityValues<2>;
  template class VelocityValues<3>;
} // namespace Cavity
