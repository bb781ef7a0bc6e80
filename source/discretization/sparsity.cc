#include <cavity/algebra/matrix_builder.h>
#include <cavity/discretization/sparsity.h>

namespace Cavity
{
  using namespace dealii;

  template <int dim>
  Matrices allocate_matrices(const TaylorHood<dim> &space, const ViscousTerm viscous_term)
  {
    const FieldSpace<dim> &u = space.velocity;
    const FieldSpace<dim> &p = space.pressure;

    std::vector<DofIndex> dofs_u(space.velocity_element.n_dofs_per_cell());
    std::vector<DofIndex> dofs_p(space.pressure_element.n_dofs_per_cell());

    const Table<2, bool> couples =
      viscous_couplings(space.velocity_element, viscous_term);

    DynamicSparsityPattern M(u.dof_handler.n_dofs(), u.dof_handler.n_dofs(), u.relevant);
    DynamicSparsityPattern E(u.dof_handler.n_dofs(), p.dof_handler.n_dofs(), u.relevant);
    DynamicSparsityPattern mass(p.dof_handler.n_dofs(), p.dof_handler.n_dofs(),
                                p.relevant);
    for (const auto &cell : space.owned_cells())
      {
        cell->get_dof_indices(dofs_u);
        p.on(cell)->get_dof_indices(dofs_p);
        u.constraints.add_entries_local_to_global(dofs_u, M, false, couples);
        u.constraints.add_entries_local_to_global(dofs_u, p.constraints, dofs_p, E,
                                                  false);
        p.constraints.add_entries_local_to_global(dofs_p, mass, false);
      }

    const IndexSet &owned_u = u.dof_handler.locally_owned_dofs();
    const IndexSet &owned_p = p.dof_handler.locally_owned_dofs();
    return {allocate_matrix(M, owned_u, owned_u), allocate_matrix(E, owned_u, owned_p),
            allocate_matrix(mass, owned_p, owned_p)};
  }

  CAVITY_INSTANTIATE(allocate_matrices);
} // namespace Cavity
