#pragma once

#include <cavity/discretization/stokes_system.h>

namespace Cavity
{
  /**
   * The equations of a FlowModel on the present mesh, with Taylor-Hood elements of one
   * degree: the spaces, their constraints, the table of coefficients and the linear
   * systems.
   *
   * It holds no flow, and it does not change the mesh. On each mesh, all ranks call
   *
   *     discretization.distribute_dofs();
   *     discretization.assemble(settings);
   *
   * and a Strategy then solves `stokes()`, or systems from linearize().
   */
  template <int dim>
  class Discretization
  {
  public:
    /// The arguments must outlive it.
    Discretization(const Domain<dim>                &domain,
                   const FlowModel                  &model,
                   const dealii::Triangulation<dim> &mesh,
                   unsigned int                      degree);

    /// Number the unknowns of the mesh as it is now. That is enough to transfer a flow to
    /// this mesh, and on to the next.
    void distribute_dofs();

    /// Constrain the hanging nodes and the walls, tabulate the coefficients, and build
    /// the system without inertia. In time, the walls and the loads are those at the end.
    void assemble(const DiscretizationSettings &settings);

    /// Give the walls' velocities and the loads their values at another @p time, for
    /// to_field() and linearize().
    void move_data_to(double time);

    /// The system takes much memory, and the results do not need it.
    void release_system();

    /// The system `[M E; -E* 0] x = rhs` of Stokes flow.
    const StokesSystem &stokes() const
    {
      return *system;
    }

    /// The same with an @p inertia, which has the flow to linearize about and, in a time
    /// step, the multiple of the mass matrix that shifts M.
    std::unique_ptr<StokesSystem> linearize(const Inertia &inertia) const
    {
      return std::make_unique<StokesSystem>(*system, inertia);
    }

    /// A @p field as a vector of those systems, which lacks the wall velocities and the
    /// hanging nodes. To make room for the solver, the field gives up its memory.
    FlowVector take_unknowns(FlowVector &field) const;

    /// The converse, with ghost values. In enclosed flow, the whole pressure gets zero
    /// mean.
    FlowVector to_field(FlowVector unknowns) const;

    /// A @p velocity of the linear systems, such as an error, with the values on the
    /// ghost cells.
    DistributedVector with_ghosts(const DistributedVector &velocity) const;

    /// Set @p load to `(field, v)` for each test function v, and return `(field, field)`.
    /// The velocity @p field needs its ghost values.
    double apply_mass_matrix(DistributedVector &load, const DistributedVector &field);

    /// The coefficients at the quadrature points, once assemble() has made them.
    const DiscreteModel<dim> &coefficients() const
    {
      return *table;
    }

    const FlowModel &model;
    TaylorHood<dim>  space;

  private:
    std::optional<DiscreteModel<dim>> table;
    std::optional<StokesSystem>       system;

    /// An assembled system borrows this from the matrix-free one.
    decltype(StokesSystem::velocity_mass) velocity_mass;
  };
} // namespace Cavity
