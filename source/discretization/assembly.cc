// The weak form of the Stokes equations, cell by cell. For all test functions v and q,
//
//     (nu grad u, grad v) - (p, div v) = (f, v)
//                           (div u, q) = 0.
//
// The three products on the left are the blocks M, E and -E*. The `stress` form has
// (2 nu eps(u), eps(v)) in place of the first, where eps is the symmetric gradient.
//
// A velocity shape function is a node's scalar one times a unit vector. So the loops run
// over the nodes, and each pair of them gives a block of dim x dim entries.

#include <cavity/base/parallel.h>
#include <cavity/discretization/assembly.h>
#include <cavity/discretization/sparsity.h>
#include <cavity/discretization/viscosity.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// Add the integral of force_at(q) . v over the cell or face that @p values is on.
    template <int dim, typename Force>
    void add_load(const Force             &force_at,
                  const FEValuesBase<dim> &values,
                  Vector<double>          &cell_rhs)
    {
      for (const unsigned int q : values.quadrature_point_indices())
        {
          const Tensor<1, dim> f_dx = force_at(q) * values.JxW(q);
          for (const unsigned int i : values.dof_indices())
            cell_rhs(i) += f_dx[values.get_fe().system_to_component_index(i).first] *
                           values.shape_value(i, q);
        }
    }

    template <int dim>
    void pressure_cell_matrices(const FiniteElement<dim>  &velocity_element,
                                const FEValues<dim>       &node_values,
                                const FEValues<dim>       &pressure_values,
                                const std::vector<double> &viscosity,
                                FullMatrix<double>        &E,
                                FullMatrix<double>        &mass)
    {
      const auto          dof = shape_functions_by_node(velocity_element);
      std::vector<double> p_dx(viscosity.size());
      for (const unsigned int j : pressure_values.dof_indices())
        {
          for (const unsigned int q : node_values.quadrature_point_indices())
            p_dx[q] = pressure_values.shape_value(j, q) * node_values.JxW(q);

          for (const unsigned int i : node_values.dof_indices())
            {
              const Tensor<1, dim> gradient =
                std::inner_product(p_dx.begin(), p_dx.end(),
                                   &node_values.shape_grad(i, 0), Tensor<1, dim>());
              for (unsigned int c = 0; c < dim; ++c)
                E(dof[i][c], j) = -gradient[c];
            }

          std::transform(p_dx.begin(), p_dx.end(), viscosity.begin(), p_dx.begin(),
                         std::divides<>());
          for (const unsigned int i : pressure_values.dof_indices())
            mass(i, j) = std::inner_product(p_dx.begin(), p_dx.end(),
                                            &pressure_values.shape_value(i, 0), 0.);
        }
    }

    template <int dim>
    void assemble_cells(const TaylorHood<dim> &space,
                        const FlowModel       &model,
                        const Inertia *const   inertia,
                        const Matrices        &matrices,
                        FlowVector            &rhs)
    {
      const unsigned int n_u = space.velocity_element.n_dofs_per_cell();
      const unsigned int n_p = space.pressure_element.n_dofs_per_cell();

      CellMatrices<dim>     local(space, model, inertia);
      Vector<double>        given(n_u), rhs_u(n_u), rhs_p(n_p);
      std::vector<DofIndex> dofs_u(n_u), dofs_p(n_p);

      const AffineConstraints<double> &constraints_u = space.velocity.constraints;
      const AffineConstraints<double> &constraints_p = space.pressure.constraints;

      for (const auto &cell : space.owned_cells())
        {
          local.reinit(cell);
          cell->get_dof_indices(dofs_u);
          space.pressure.on(cell)->get_dof_indices(dofs_p);
          constraints_u.distribute_local_to_global(local.M, dofs_u, *matrices.M);
          constraints_u.distribute_local_to_global(local.E, dofs_u, constraints_p, dofs_p,
                                                   *matrices.E);
          constraints_p.distribute_local_to_global(local.mass, dofs_p,
                                                   *matrices.pressure_mass);

          if (inertia != nullptr)
            constraints_u.distribute_local_to_global(local.inertial_load, dofs_u,
                                                     rhs.block(0));

          // The given wall velocities g are known, so A (g, 0) moves to the right.
          cell->get_dof_values(space.boundary_values, given);
          if (!given.all_zero())
            {
              local.M.vmult(rhs_u, given);
              rhs_u *= -1;
              local.E.Tvmult(rhs_p, given);
              constraints_u.distribute_local_to_global(rhs_u, dofs_u, rhs.block(0));
              constraints_p.distribute_local_to_global(rhs_p, dofs_p, rhs.block(1));
            }
        }
    }
  } // namespace

  template <int dim>
  CellMatrices<dim>::CellMatrices(const TaylorHood<dim> &space,
                                  const FlowModel       &model,
                                  const Inertia *const   inertia)
    : M(space.velocity_element.n_dofs_per_cell())
    , E(M.m(), space.pressure_element.n_dofs_per_cell())
    , mass(E.n())
    , inertial_load(M.m())
    , velocity(space.velocity)
    , inertia(inertia)
    , velocity_element(space.velocity_element)
    , viscous_term(model.viscous_term)
    , node_values(space.mapping,
                  velocity_element.base_element(0),
                  space.quadrature,
                  update_values | update_gradients | update_JxW_values)
    , pressure_values(
        space.mapping, space.pressure_element, space.quadrature, update_values)
    , viscosity_on(space, model)
  {
  }

  template <int dim>
  void CellMatrices<dim>::reinit(const typename Triangulation<dim>::cell_iterator &cell)
  {
    node_values.reinit(cell);
    pressure_values.reinit(cell);
    const std::vector<double> &viscosity = viscosity_on(cell);
    viscous_cell_matrix(velocity_element, node_values, viscosity, viscous_term, M);
    pressure_cell_matrices(velocity_element, node_values, pressure_values, viscosity, E,
                           mass);
    if (inertia != nullptr)
      add_inertia(cell);
  }

  template <int dim>
  void
  CellMatrices<dim>::add_inertia(const typename Triangulation<dim>::cell_iterator &cell)
  {
    const auto     dof = shape_functions_by_node(velocity_element);
    Vector<double> w_at_nodes(M.m());
    velocity.on(cell)->get_dof_values(inertia->w, w_at_nodes);

    inertial_load = 0;
    for (const unsigned int q : node_values.quadrature_point_indices())
      {
        Tensor<1, dim> w;
        Tensor<2, dim> grad_w;
        for (const unsigned int j : node_values.dof_indices())
          for (unsigned int c = 0; c < dim; ++c)
            {
              w[c] += w_at_nodes(dof[j][c]) * node_values.shape_value(j, q);
              grad_w[c] += w_at_nodes(dof[j][c]) * node_values.shape_grad(j, q);
            }

        for (const unsigned int i : node_values.dof_indices())
          for (unsigned int c = 0; c < dim; ++c)
            {
              const double test =
                inertia->density * node_values.shape_value(i, q) * node_values.JxW(q);
              inertial_load(dof[i][c]) += test * (grad_w[c] * w);
              for (const unsigned int j : node_values.dof_indices())
                {
                  M(dof[i][c], dof[j][c]) += test * (w * node_values.shape_grad(j, q));
                  for (unsigned int d = 0; d < dim; ++d)
                    M(dof[i][c], dof[j][d]) +=
                      test * grad_w[c][d] * node_values.shape_value(j, q);
                }
            }
      }
  }

  template <int dim>
  void viscous_cell_matrix(const FiniteElement<dim>  &element,
                           const FEValues<dim>       &node_values,
                           const std::vector<double> &viscosity,
                           const ViscousTerm          viscous_term,
                           FullMatrix<double>        &M)
  {
    const auto dof = shape_functions_by_node(element);
    AssertDimension(dof.size(), node_values.dofs_per_cell);
    std::vector<Tensor<1, dim>> test(viscosity.size());
    for (const unsigned int i : node_values.dof_indices())
      {
        for (const unsigned int q : node_values.quadrature_point_indices())
          test[q] = viscosity[q] * node_values.JxW(q) * node_values.shape_grad(i, q);

        for (const unsigned int j : node_values.dof_indices())
          {
            const Tensor<1, dim> *const trial = &node_values.shape_grad(j, 0);

            // The stress form adds (nu grad u^T, grad v), which couples the components.
            const double laplace =
              std::inner_product(test.begin(), test.end(), trial, 0.);
            Tensor<2, dim> block;
            if (viscous_term == ViscousTerm::stress)
              for (const unsigned int q : node_values.quadrature_point_indices())
                block += outer_product(trial[q], test[q]);

            for (unsigned int c = 0; c < dim; ++c)
              for (unsigned int d = 0; d < dim; ++d)
                M(dof[i][c], dof[j][d]) = block[c][d] + (c == d ? laplace : 0);
          }
      }
  }

  template <int dim>
  DistributedVector assemble_loads(const TaylorHood<dim> &space, const FlowModel &model)
  {
    const UpdateFlags flags =
      update_values | update_quadrature_points | update_JxW_values;
    FEValues<dim> values(space.mapping, space.velocity_element, space.quadrature, flags);
    FEFaceValues<dim> face_values(space.mapping, space.velocity_element,
                                  QGauss<dim - 1>(space.degree + 1),
                                  flags | update_normal_vectors);

    DistributedVector loads(space.velocity.with_ghosts);
    Vector<double>    cell_rhs(values.dofs_per_cell);
    collectively([&] {
      for (const auto &cell : space.owned_cells())
        {
          cell_rhs = 0;
          if (model.has_remaining_force())
            {
              values.reinit(cell);
              add_load(
                [&](const auto q) {
                  return model.remaining_force(values.quadrature_point(q));
                },
                values, cell_rhs);
            }

          for (const auto &face : cell->face_iterators())
            if (face->at_boundary() &&
                sets_pressure(model.boundaries.at(face->boundary_id()).kind))
              {
                face_values.reinit(cell, face);
                add_load(
                  [&](const auto q) {
                    return model.remaining_traction(face, face_values.quadrature_point(q),
                                                    face_values.normal_vector(q));
                  },
                  face_values, cell_rhs);
              }
          cell->distribute_local_to_global(space.velocity.constraints, cell_rhs.begin(),
                                           cell_rhs.end(), loads);
        }
    });
    loads.compress(VectorOperation::add);
    return loads;
  }

  template <int dim>
  SaddlePointSystem assemble_blocks(const TaylorHood<dim> &space,
                                    const FlowModel       &model,
                                    const Inertia *const   inertia)
  {
    // The inertia couples all components, as the stress form does.
    const Matrices matrices = allocate_matrices(
      space, inertia != nullptr ? ViscousTerm::stress : model.viscous_term);
    FlowVector rhs = space.make_field();

    // A bad viscosity may show on one rank only.
    collectively([&] { assemble_cells(space, model, inertia, matrices, rhs); });
    for (const auto &matrix : {matrices.M, matrices.E, matrices.pressure_mass})
      matrix->compress(VectorOperation::add);
    rhs.compress(VectorOperation::add);

    SaddlePointSystem system;
    system.rhs = zero_flow_vector(space.velocity.dof_handler.locally_owned_dofs(),
                                  space.pressure.dof_handler.locally_owned_dofs());
    system.rhs.block(0).copy_locally_owned_data_from(rhs.block(0));
    system.rhs.block(1).copy_locally_owned_data_from(rhs.block(1));

    use_matrices(matrices, system);
    return system;
  }

  template class CellMatrices<2>;
  template class CellMatrices<3>;
  CAVITY_INSTANTIATE(assemble_loads);
  CAVITY_INSTANTIATE(assemble_blocks);
  CAVITY_INSTANTIATE(viscous_cell_matrix);
} // namespace Cavity
