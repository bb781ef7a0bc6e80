#include <cavity/base/parallel.h>
#include <cavity/system/sparsity.h>

#include <deal.II/lac/sparsity_tools.h>

namespace Cavity
{
  std::shared_ptr<TrilinosWrappers::SparseMatrix>
  allocate_matrix(DynamicSparsityPattern &pattern,
                  const IndexSet         &owned_rows,
                  const IndexSet         &owned_columns)
  {
    if (n_ranks() > 1)
      SparsityTools::distribute_sparsity_pattern(pattern, owned_rows, world(),
                                                 pattern.row_index_set());
    auto matrix = std::make_shared<TrilinosWrappers::SparseMatrix>();
    matrix->reinit(owned_rows, owned_columns, pattern, world());
    return matrix;
  }

  template <int dim>
  Matrices allocate_matrices(const TaylorHood<dim> &space, const ViscousTerm viscous_term)
  {
    const Unknowns<dim> &u = space.velocity;
    const Unknowns<dim> &p = space.pressure;

    std::vector<types::global_dof_index> dofs_u(space.velocity_element.n_dofs_per_cell());
    std::vector<types::global_dof_index> dofs_p(space.pressure_element.n_dofs_per_cell());

    // The Laplacian couples a component only to itself.
    Table<2, bool> couples(dofs_u.size(), dofs_u.size());
    for (unsigned int i = 0; i < dofs_u.size(); ++i)
      for (unsigned int j = 0; j < dofs_u.size(); ++j)
        couples(i, j) = viscous_term == ViscousTerm::stress ||
                        space.velocity_element.system_to_component_index(i).first ==
                          space.velocity_element.system_to_component_index(j).first;

    DynamicSparsityPattern M(u.dofs.n_dofs(), u.dofs.n_dofs(), u.relevant);
    DynamicSparsityPattern E(u.dofs.n_dofs(), p.dofs.n_dofs(), u.relevant);
    DynamicSparsityPattern mass(p.dofs.n_dofs(), p.dofs.n_dofs(), p.relevant);
    for (const auto &cell : space.owned_cells())
      {
        cell->get_dof_indices(dofs_u);
        p.on(cell)->get_dof_indices(dofs_p);
        u.constraints.add_entries_local_to_global(dofs_u, M, false, couples);
        u.constraints.add_entries_local_to_global(dofs_u, p.constraints, dofs_p, E,
                                                  false);
        p.constraints.add_entries_local_to_global(dofs_p, mass, false);
      }

    const IndexSet &owned_u = u.dofs.locally_owned_dofs();
    const IndexSet &owned_p = p.dofs.locally_owned_dofs();
    return {allocate_matrix(M, owned_u, owned_u), allocate_matrix(E, owned_u, owned_p),
            allocate_matrix(mass, owned_p, owned_p)};
  }

  template Matrices allocate_matrices(const TaylorHood<2> &, ViscousTerm);
  template Matrices allocate_matrices(const TaylorHood<3> &, ViscousTerm);
} // namespace Cavity
