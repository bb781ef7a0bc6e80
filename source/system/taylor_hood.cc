#include <cavity/base/parallel.h>
#include <cavity/system/taylor_hood.h>
#include <cavity/system/wall_nodes.h>

#include <deal.II/dofs/dof_tools.h>

namespace Cavity
{
  namespace
  {
    template <int dim>
    void distribute(const FiniteElement<dim> &element, Unknowns<dim> &unknowns)
    {
      unknowns.dofs.distribute_dofs(element);
      unknowns.relevant    = DoFTools::extract_locally_relevant_dofs(unknowns.dofs);
      unknowns.with_ghosts = std::make_shared<Utilities::MPI::Partitioner>(
        unknowns.dofs.locally_owned_dofs(), unknowns.relevant, world());

      unknowns.constraints.clear();
      unknowns.constraints.reinit(unknowns.relevant);
      DoFTools::make_hanging_node_constraints(unknowns.dofs, unknowns.constraints);
      unknowns.constraints.close();
    }

    /// Solve `direction . u = 0`, for all fixed directions, for as many components of u.
    template <int dim>
    std::map<unsigned int, Tensor<1, dim>> eliminate(Directions<dim> equations)
    {
      std::vector<unsigned int> components;
      for (Tensor<1, dim> &equation : equations)
        {
          unsigned int largest = 0;
          for (unsigned int d = 1; d < dim; ++d)
            if (std::abs(equation[d]) > 1.001 * std::abs(equation[largest]))
              largest = d;
          components.push_back(largest);

          equation /= double(equation[largest]);
          for (Tensor<1, dim> &other : equations)
            if (&other != &equation)
              other -= other[largest] * equation;
        }

      std::map<unsigned int, Tensor<1, dim>> solved;
      for (unsigned int i = 0; i < components.size(); ++i)
        solved[components[i]] = Point<dim>::unit_vector(components[i]) - equations[i];
      return solved;
    }

    /// Each node's owner decides on it, and tells the ranks that have it as a ghost.
    template <int dim>
    AffineConstraints<double> wall_constraints(const std::vector<WallNode<dim>> &nodes,
                                               const Unknowns<dim>              &velocity)
    {
      // make_consistent_in_parallel() takes quadratic time, so the many unknowns that are
      // simply zero travel in a vector, and only those of slanted walls go through it.
      AffineConstraints<double> constraints(velocity.relevant);
      DistributedVector         is_zero(velocity.with_ghosts);
      for (const WallNode<dim> &node : nodes)
        for (const auto &[component, weights] : eliminate(node.fixed))
          {
            const types::global_dof_index dof = node.dofs[component];
            is_zero(dof)                      = weights.norm() < 1e-12 ? 1 : 0;
            if (is_zero(dof) == 0)
              constraints.add_line(dof);
            for (unsigned int d = 0; d < dim; ++d)
              if (std::abs(weights[d]) > 1e-12)
                constraints.add_entry(dof, node.dofs[d], weights[d]);
          }

      if (Utilities::MPI::max(constraints.n_constraints(), world()) > 0)
        constraints.make_consistent_in_parallel(velocity.dofs.locally_owned_dofs(),
                                                velocity.relevant, world());

      is_zero.update_ghost_values();
      const unsigned int n_local = velocity.with_ghosts->locally_owned_size() +
                                   velocity.with_ghosts->n_ghost_indices();
      for (unsigned int i = 0; i < n_local; ++i)
        if (std::as_const(is_zero).local_element(i) != 0)
          constraints.add_line(velocity.with_ghosts->local_to_global(i));
      return constraints;
    }
  } // namespace

  template <int dim>
  TaylorHood<dim>::TaylorHood(const Triangulation<dim> &mesh,
                              const unsigned int        degree,
                              const unsigned int        mapping_degree)
    : degree(degree)
    , mapping(mapping_degree)
    , velocity_element(FE_Q<dim>(degree), dim)
    , pressure_element(degree - 1)
    , quadrature(degree + 1)
    , velocity(mesh)
    , pressure(mesh)
  {
  }

  template <int dim>
  void TaylorHood<dim>::reinit(const FlowModel &model, const bool with_multigrid_levels)
  {
    distribute(velocity_element, velocity);
    distribute(pressure_element, pressure);
    if (with_multigrid_levels)
      velocity.dofs.distribute_mg_dofs();

    std::vector<WallNode<dim>> nodes;
    collectively([&] { nodes = wall_nodes(velocity.dofs, mapping, model); });

    // So far the constraints are those of the hanging nodes, which make this continuous.
    boundary_values.reinit(velocity.with_ghosts);
    for (const WallNode<dim> &node : nodes)
      for (unsigned int d = 0; d < dim; ++d)
        boundary_values(node.dofs[d]) = node.velocity[d];
    velocity.constraints.distribute(boundary_values);
    boundary_values.update_ghost_values();

    // A hanging node on a wall follows its neighbours, not the wall.
    velocity.constraints.merge(wall_constraints(nodes, velocity),
                               AffineConstraints<double>::left_object_wins);
  }

  template <int dim>
  FlowVector TaylorHood<dim>::make_field() const
  {
    return zero_flow_vector(velocity.with_ghosts, pressure.with_ghosts);
  }

  template <int dim>
  FlowVector TaylorHood<dim>::to_field(const FlowVector &system_vector) const
  {
    FlowVector field = make_field();
    field.block(0).copy_locally_owned_data_from(system_vector.block(0));
    field.block(1).copy_locally_owned_data_from(system_vector.block(1));
    velocity.constraints.distribute(field.block(0));
    pressure.constraints.distribute(field.block(1));
    field.block(0) += boundary_values;
    field.update_ghost_values();
    return field;
  }

  template <int dim>
  void TaylorHood<dim>::to_system_vector(const FlowVector &field,
                                         FlowVector       &system_vector) const
  {
    for (unsigned int i = 0; i < boundary_values.locally_owned_size(); ++i)
      system_vector.block(0).local_element(i) =
        field.block(0).local_element(i) - boundary_values.local_element(i);
    system_vector.block(1).copy_locally_owned_data_from(field.block(1));
    velocity.constraints.set_zero(system_vector.block(0));
    pressure.constraints.set_zero(system_vector.block(1));
  }

  template struct TaylorHood<2>;
  template struct TaylorHood<3>;
} // namespace Cavity
