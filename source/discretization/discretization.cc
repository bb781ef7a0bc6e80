#include <cavity/discretization/assembly.h>
#include <cavity/discretization/discretization.h>
#include <cavity/discretization/matrix_free/stokes_operator.h>

namespace Cavity
{
  using namespace dealii;

  template <int dim>
  Discretization<dim>::Discretization(const Domain<dim>        &domain,
                                      const FlowModel          &model,
                                      const Triangulation<dim> &mesh,
                                      const unsigned int        degree)
    : model(model)
    , space(domain, mesh, degree)
  {
  }

  template <int dim>
  void Discretization<dim>::distribute_dofs()
  {
    release_system();
    table.reset();
    space.distribute_dofs();
  }

  // No pressure is constrained. In enclosed flow any constant can be added to it, and the
  // matrix stays singular.
  template <int dim>
  void Discretization<dim>::assemble(const DiscretizationSettings &settings)
  {
    const double time = model.settings.end_time;
    if (!table)
      {
        space.constrain(model, time, settings.has_multigrid_levels);
        table.emplace(space, model);
      }
    release_system();
    system.emplace(*table, settings.operators, time);
  }

  template <int dim>
  void Discretization<dim>::move_data_to(const double time)
  {
    if (model.has_moving_walls())
      space.boundary_values = space.velocity.wall_values(space.mapping, model, time);
    if (model.has_changing_loads())
      system->loads = assemble_loads(space, model, time);
  }

  template <int dim>
  void Discretization<dim>::release_system()
  {
    velocity_mass = {};
    system.reset();
  }

  template <int dim>
  FlowVector Discretization<dim>::take_unknowns(FlowVector &field) const
  {
    FlowVector unknowns = zero_like(system->rhs);
    if (!field.all_zero())
      space.to_system_vector(field, unknowns);
    field.reinit(0);
    return unknowns;
  }

  template <int dim>
  FlowVector Discretization<dim>::to_field(FlowVector unknowns) const
  {
    unknowns.block(1).add(-system->known_mean_pressure);
    return space.to_field(unknowns);
  }

  template <int dim>
  DistributedVector
  Discretization<dim>::with_ghosts(const DistributedVector &velocity) const
  {
    DistributedVector result(space.velocity.with_ghosts);
    result.copy_locally_owned_data_from(velocity);
    result.update_ghost_values();
    return result;
  }

  template <int dim>
  double Discretization<dim>::apply_mass_matrix(DistributedVector       &load,
                                                const DistributedVector &field)
  {
    if (!velocity_mass)
      velocity_mass = system->velocity_mass ? system->velocity_mass :
                                              matrix_free_blocks(*table).velocity_mass;
    return velocity_mass(load, field);
  }

  template class Discretization<2>;
  template class Discretization<3>;
} // namespace Cavity
