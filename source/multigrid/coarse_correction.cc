#include <cavity/algebra/matrix_builder.h>
#include <cavity/multigrid/linear_correction.h>

#include <boost/serialization/map.hpp>

namespace Cavity
{
  using namespace dealii;

  // A DoFHandler would number the linear elements on every level. Every rank knows the
  // whole coarse mesh, so we number just its vertices.
  template <int dim>
  std::unique_ptr<LinearCorrection<dim>>
  make_coarse_correction(const TaylorHood<dim>            &space,
                         const FlowModel                  &model,
                         const std::vector<WallNode<dim>> &walls,
                         LevelViscosity<dim>              &viscosity_on)
  {
    const DoFHandler<dim> &velocity = space.velocity.dof_handler;
    LinearElements<dim>    linear;
    linear.viscosity_on     = std::ref(viscosity_on);
    linear.friction         = model.friction / viscosity_on.typical_value;
    linear.owned_velocities = velocity.locally_owned_mg_dofs(0);

    using Fixed = std::vector<Tensor<1, dim>>;
    std::map<DofIndex, Fixed> fixed_at_dof;
    for (const WallNode<dim> &wall : walls)
      fixed_at_dof[wall.dofs[0]] = wall.fixed;

    // A vertex belongs to the rank that has its velocity.
    std::map<unsigned int, Fixed> my_vertices;
    for (const auto &cell : velocity.mg_cell_iterators_on_level(0))
      if (cell->is_locally_owned_on_level())
        {
          linear.cells.emplace_back(cell);
          for (const unsigned int v : cell->vertex_indices())
            if (const auto dof = cell->mg_vertex_dof_index(0, v, 0);
                linear.owned_velocities.is_element(dof))
              my_vertices[cell->vertex_index(v)] = fixed_at_dof[dof];
        }
    linear.owned_linear = Utilities::MPI::create_ascending_partitioning(
      world(), dim * my_vertices.size())[this_rank()];

    std::unordered_map<unsigned int, DofIndex> first_dof;
    linear.constraints =
      no_constraints(linear.owned_linear, complete_index_set(linear.owned_linear.size()));
    for (const auto &of_rank : Utilities::MPI::all_gather(world(), my_vertices))
      for (const auto &[vertex, fixed] : of_rank)
        {
          WallNode<dim> node{{}, {fixed}, {}};
          std::iota(node.dofs.begin(), node.dofs.end(), dim * first_dof.size());
          node.constrain(linear.constraints);
          first_dof[vertex] = node.dofs[0];
        }
    linear.constraints.close();

    linear.get_linear_dofs = [&](const auto &cell, auto &dofs) {
      for (unsigned int i = 0; i < dofs.size(); ++i)
        dofs[i] = first_dof.at(cell->vertex_index(i / dim)) + i % dim;
    };
    linear.get_velocity_dofs = [&](const auto &cell, auto &dofs) {
      typename DoFHandler<dim>::level_cell_iterator(&space.mesh(), 0, cell->index(),
                                                    &velocity)
        ->get_mg_dof_indices(dofs);
    };
    return std::make_unique<LinearCorrection<dim>>(space, model.viscous_term, linear);
  }

  CAVITY_INSTANTIATE(make_coarse_correction);
} // namespace Cavity
