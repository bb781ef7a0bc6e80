#include <cavity/algebra/amg.h>
#include <cavity/algebra/matrix_builder.h>
#include <cavity/discretization/assembly.h>
#include <cavity/discretization/sparsity.h>
#include <cavity/mesh/cell_vertices.h>
#include <cavity/multigrid/linear_correction.h>

#include <deal.II/fe/fe_tools.h>

namespace Cavity
{
  using namespace dealii;

  template <int dim>
  LinearCorrection<dim>::LinearCorrection(const TaylorHood<dim>     &space,
                                          const ViscousTerm          viscous_term,
                                          const LinearElements<dim> &linear)
    : element(FE_Q<dim>(1), dim)
    , fine(linear.owned_velocities, world())
    , defect(linear.owned_linear, world())
    , correction(defect)
  {
    assemble_matrix(space, viscous_term, linear);
    assemble_embedding(space, linear);

    if (linear.has_stiff_bodies)
      {
        // These factorize in about the time that the rest of the set-up takes.
        constexpr unsigned int coarse_size = dim == 2 ? 20000 : 8000;
        inverse = smoothed_aggregation(matrix, coarse_size, rigid_motions(linear), dim);
        return;
      }

    // A vertex numbers its components one after the other.
    std::vector<unsigned char> components(defect.locally_owned_size());
    for (std::size_t row = 0; row < components.size(); ++row)
      components[row] = row % dim;
    inverse = algebraic_multigrid(*matrix, components, dim);
  }

  template <int dim>
  void LinearCorrection<dim>::assemble_matrix(const TaylorHood<dim>     &space,
                                              const ViscousTerm          viscous_term,
                                              const LinearElements<dim> &linear)
  {
    std::vector<DofIndex> dofs(element.n_dofs_per_cell());
    const Table<2, bool>  couples = viscous_couplings(element, viscous_term);

    DynamicSparsityPattern pattern(linear.constraints.get_local_lines());
    for (const auto &cell : linear.cells)
      {
        linear.get_linear_dofs(cell, dofs);
        linear.constraints.add_entries_local_to_global(dofs, pattern, false, couples);
      }
    matrix = allocate_matrix(pattern, linear.owned_linear, linear.owned_linear);

    FEValues<dim>      values(space.mapping, element.base_element(0), space.quadrature,
                              update_gradients | update_JxW_values);
    FullMatrix<double> cell_matrix(dofs.size());
    for (const auto &cell : linear.cells)
      {
        values.reinit(cell);
        viscous_cell_matrix(element, values, linear.viscosity_on(cell), viscous_term,
                            cell_matrix);
        cell_matrix.diagadd(linear.friction *
                            CellVertices<dim>(space.mapping, cell).volume() /
                            cell->n_vertices());
        linear.get_linear_dofs(cell, dofs);
        for (unsigned int i = 0; i < dofs.size(); ++i)
          AssertDimension(dofs[i] % dim, element.system_to_component_index(i).first);
        linear.constraints.distribute_local_to_global(cell_matrix, dofs, *matrix);
      }
    matrix->compress(VectorOperation::add);
  }

  template <int dim>
  void LinearCorrection<dim>::assemble_embedding(const TaylorHood<dim>     &space,
                                                 const LinearElements<dim> &linear)
  {

    std::vector<DofIndex> rows(space.velocity_element.n_dofs_per_cell()),
      columns(element.n_dofs_per_cell());
    FullMatrix<double> weights(rows.size(), columns.size());
    FETools::get_interpolation_matrix(element, space.velocity_element, weights);

    // Each row is taken from the first cell that has it, since all would give the same.
    MatrixBuilder     entries(linear.owned_velocities, linear.owned_linear);
    std::vector<bool> is_done(fine.locally_owned_size());
    for (const auto &cell : linear.cells)
      {
        linear.get_velocity_dofs(cell, rows);
        linear.get_linear_dofs(cell, columns);
        const std::vector<Combination> masters = resolve(columns, linear.constraints);
        for (unsigned int i = 0; i < rows.size(); ++i)
          if (fine.in_local_range(rows[i]))
            if (auto done = is_done[fine.get_partitioner()->global_to_local(rows[i])];
                !done)
              {
                done = true;
                for (unsigned int j = 0; j < columns.size(); ++j)
                  for (const auto &[master, share] : masters[j])
                    if (std::abs(weights(i, j)) > 1e-12)
                      entries.add(rows[i], master, share * weights(i, j));
              }
      }
    embedding = entries.build();
  }

  template <int dim>
  std::vector<DistributedVector>
  LinearCorrection<dim>::rigid_motions(const LinearElements<dim> &linear) const
  {
    std::vector<DistributedVector> modes(n_rigid_motions<dim>, defect);
    std::vector<DofIndex>          dofs(element.n_dofs_per_cell());
    for (const auto &cell : linear.cells)
      {
        linear.get_linear_dofs(cell, dofs);
        const Point<dim> origin = cell->get_triangulation().get_vertices()[0];
        for (unsigned int i = 0; i < dofs.size(); ++i)
          if (defect.in_local_range(dofs[i]))
            for (unsigned int k = 0; k < modes.size(); ++k)
              modes[k](dofs[i]) =
                rigid_motion(k, cell->vertex(i / dim) - origin)[i % dim];
      }
    return modes;
  }

  template <int dim>
  std::unique_ptr<LinearCorrection<dim>>
  correction_on_active_cells(const TaylorHood<dim>      &space,
                             const FlowModel            &model,
                             const std::optional<double> contrast)
  {
    FieldSpace<dim> unknowns(space.mesh());
    unknowns.reinit(FESystem<dim>(FE_Q<dim>(1), dim));
    unknowns.constrain_walls(space.mapping, model);

    LinearElements<dim> linear;
    for (const auto &cell : space.owned_cells())
      linear.cells.push_back(cell);
    linear.owned_velocities = space.velocity.dof_handler.locally_owned_dofs();
    linear.owned_linear     = unknowns.dof_handler.locally_owned_dofs();
    linear.constraints      = std::move(unknowns.constraints);
    linear.friction         = model.friction;
    linear.has_stiff_bodies = contrast.has_value();

    // Algebraic multigrid would stumble over a cut cell's modes of low energy too. A
    // correction that is too stiff there does no harm.
    CellViscosity<dim>  viscosity_on(space, model);
    std::vector<double> values;
    linear.viscosity_on = [&](const auto &cell) -> const std::vector<double> & {
      values = viscosity_on(cell);
      if (contrast && contrast_of(values) > *contrast)
        values.assign(values.size(), *std::max_element(values.begin(), values.end()));
      return values;
    };

    linear.get_linear_dofs = [&](const auto &cell, auto &dofs) {
      unknowns.on(cell)->get_dof_indices(dofs);
    };
    linear.get_velocity_dofs = [&](const auto &cell, auto &dofs) {
      space.velocity.on(cell)->get_dof_indices(dofs);
      for (DofIndex &dof : dofs)
        if (space.velocity.constraints.is_constrained(dof))
          dof = numbers::invalid_dof_index;
    };
    return std::make_unique<LinearCorrection<dim>>(space, model.viscous_term, linear);
  }

  CAVITY_INSTANTIATE(correction_on_active_cells);
  template class LinearCorrection<2>;
  template class LinearCorrection<3>;
} // namespace Cavity
