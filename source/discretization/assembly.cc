// The equations of model/weak_form.h as sparse matrices, cell by cell.

#include <cavity/discretization/assembly.h>
#include <cavity/discretization/sparsity.h>
#include <cavity/model/load_integrator.h>

namespace Cavity
{
  using namespace dealii;

  template <int dim>
  CellMatrices<dim>::CellMatrices(const DiscreteModel<dim> &discrete,
                                  const Inertia *const      inertia)
    : M(discrete.space.velocity_element.n_dofs_per_cell())
    , E(M.m(), discrete.space.pressure_element.n_dofs_per_cell())
    , mass(E.n())
    , inertial_load(M.m())
    , discrete(discrete)
    , inertia(inertia)
    , form(discrete.model, inertia != nullptr ? inertia->density : 0)
    , velocity(discrete.space.mapping,
               discrete.space.velocity_element,
               discrete.space.quadrature)
    , pressure_shapes(shape_values(discrete.space.pressure_element,
                                   discrete.space.quadrature.get_points()))
  {
  }

  template <int dim>
  void CellMatrices<dim>::reinit(const typename Triangulation<dim>::cell_iterator &cell)
  {
    const CellCoefficients &coefficients = discrete.coefficients_on(cell);
    velocity.reinit(cell);

    typename VelocityValues<dim>::AtPoints w, integrand(velocity.n_points);
    if (inertia != nullptr)
      {
        velocity.evaluate(discrete.space.velocity, inertia->w, w);
        for (unsigned int q = 0; q < velocity.n_points; ++q)
          form.add_convection(w[q], w[q], velocity.geometry.JxW(q), integrand[q]);
        velocity.integrate(integrand, inertial_load);
      }
    velocity.integrate_matrix(form, coefficients, inertia != nullptr ? &w : nullptr, M);

    E    = 0;
    mass = 0;
    for (unsigned int q = 0; q < velocity.n_points; ++q)
      {
        const double dx = velocity.geometry.JxW(q);
        for (unsigned int node = 0; node < velocity.dofs_by_node.size(); ++node)
          {
            const Tensor<1, dim> grad_v_dx = velocity.shape_grad(node, q) * dx;
            for (unsigned int c = 0; c < dim; ++c)
              for (unsigned int j = 0; j < E.n(); ++j)
                E(velocity.dofs_by_node[node][c], j) -=
                  grad_v_dx[c] * pressure_shapes(q, j);
          }

        const double fluidity_dx = dx / coefficients[q].viscosity;
        for (unsigned int i = 0; i < mass.m(); ++i)
          for (unsigned int j = 0; j < mass.n(); ++j)
            mass(i, j) += pressure_shapes(q, i) * pressure_shapes(q, j) * fluidity_dx;
      }
  }

  template <int dim>
  SaddlePointSystem assemble_blocks(const DiscreteModel<dim> &discrete,
                                    const Inertia *const      inertia)
  {
    const TaylorHood<dim>           &space         = discrete.space;
    const AffineConstraints<double> &constraints_u = space.velocity.constraints;
    const AffineConstraints<double> &constraints_p = space.pressure.constraints;

    // The inertia couples all components, as the stress form does.
    const Matrices matrices = allocate_matrices(
      space, inertia != nullptr ? ViscousTerm::stress : discrete.model.viscous_term);
    FlowVector rhs = space.make_field();

    CellMatrices<dim>     local(discrete, inertia);
    Vector<double>        given(local.E.m()), rhs_u(local.E.m()), rhs_p(local.E.n());
    std::vector<DofIndex> dofs_u(local.E.m()), dofs_p(local.E.n());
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

        // The given wall velocities g are known, so A (g, 0) moves to the right.
        cell->get_dof_values(space.boundary_values, given);
        local.M.residual(rhs_u, given, local.inertial_load);
        local.E.Tvmult(rhs_p, given);
        constraints_u.distribute_local_to_global(rhs_u, dofs_u, rhs.block(0));
        constraints_p.distribute_local_to_global(rhs_p, dofs_p, rhs.block(1));
      }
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

  template <int dim>
  DistributedVector assemble_loads(const TaylorHood<dim> &space, const FlowModel &model)
  {
    LoadIntegrator<dim> integrator(model, space.mapping, QGauss<1>(space.degree + 1));
    const FullMatrix<double> shapes =
      shape_values(space.velocity_element.base_element(0), integrator.reference_points);

    Vector<double> cell_rhs(space.velocity_element.n_dofs_per_cell());
    const auto     add = [&](const PointLoad<dim> &load) {
      for (unsigned int node = 0; node < shapes.n(); ++node)
        for (unsigned int c = 0; c < dim; ++c)
          cell_rhs(space.dofs_by_node[node][c]) +=
            load.force[c] * shapes(load.index, node) * load.weight;
    };

    // A formula may fail on one rank only.
    DistributedVector loads(space.velocity.with_ghosts);
    collectively([&] {
      for (const auto &cell : space.owned_cells())
        {
          cell_rhs = 0;
          integrator.for_each_body_force(cell, add);
          integrator.for_each_traction(cell, add);
          cell->distribute_local_to_global(space.velocity.constraints, cell_rhs.begin(),
                                           cell_rhs.end(), loads);
        }
    });
    loads.compress(VectorOperation::add);
    return loads;
  }

  template class CellMatrices<2>;
  template class CellMatrices<3>;
  CAVITY_INSTANTIATE(assemble_blocks);
  CAVITY_INSTANTIATE(assemble_loads);
} // namespace Cavity
