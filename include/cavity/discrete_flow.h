#pragma once

#include <cavity/discretization/stokes_system.h>
#include <cavity/postprocess/flow.h>

namespace Cavity
{
  /// The flow of one polynomial degree on the present mesh. An error bar takes two.
  template <int dim>
  struct DiscreteFlow
  {
    DiscreteFlow(const Domain<dim>                &domain,
                 const dealii::Triangulation<dim> &mesh,
                 const unsigned int                degree)
      : space(domain, mesh, degree)
    {
    }

    /// Number the unknowns of the mesh as it is now, and set them to zero.
    void start_at_rest()
    {
      space.distribute_dofs();
      solution = space.make_field();
      acceleration.reinit(0);
    }

    /// Then constrain them, and evaluate the coefficients. Between two refinements in a
    /// row, this can wait.
    void constrain(const FlowModel &model, const bool with_multigrid_levels)
    {
      space.constrain(model, with_multigrid_levels);
      discrete.emplace(space, model);
    }

    /// The solution as a vector of the linear @p system, which lacks the wall velocities
    /// and the hanging nodes. The solution gives up its memory.
    FlowVector take_unknowns(const StokesSystem &system)
    {
      FlowVector unknowns = zero_like(system.rhs);
      if (!solution.all_zero())
        space.to_system_vector(solution, unknowns);
      solution.reinit(0);
      solver_error.reinit(space.velocity.with_ghosts);
      return unknowns;
    }

    /// The converse, once the solver has changed the @p unknowns.
    void put_back(FlowVector &unknowns, const double known_mean_pressure)
    {
      unknowns.block(1).add(-known_mean_pressure);
      solution = space.to_field(unknowns);
      solver_error.update_ghost_values();
    }

    /// What the results are computed from.
    Flow<dim> flow() const
    {
      return {*discrete, solution, solver_error,
              acceleration.size() > 0 ? &acceleration : nullptr, late_speed};
    }

    TaylorHood<dim> space;

    /// The coefficients on the present mesh.
    std::optional<DiscreteModel<dim>> discrete;

    /// The velocity and the pressure, with the values on the ghost cells.
    FlowVector        solution;
    DistributedVector solver_error;

    /// Only in time, as in Flow.
    DistributedVector acceleration;
    double            late_speed = 0;
  };
} // namespace Cavity
