#pragma once

#include <cavity/algebra/local_constraints.h>
#include <cavity/discretization/matrix_free/node_table.h>
#include <cavity/discretization/taylor_hood.h>

namespace Cavity
{
  /**
   * The NodeTable of the velocity or of the pressure on the active cells, with that
   * field's constraints.
   *
   * The constrained operator is `C^T A C`, where C fills in the constrained entries of a
   * vector from the others. read() applies C before the loop over the cells, and
   * condense() applies C^T after it. So the loop itself knows no constraints.
   */
  class ConstrainedNodes : public NodeTable<double>
  {
  public:
    template <int dim>
    ConstrainedNodes(const FieldSpace<dim>                &space,
                     const std::vector<CellIterator<dim>> &cells)
      : constraints(space.constraints, *space.with_ghosts)
      , field(space.with_ghosts)
    {
      const NodeOrder           order(space.dof_handler.get_fe());
      std::vector<DofIndex>     dofs(space.dof_handler.get_fe().n_dofs_per_cell());
      std::vector<unsigned int> entries(order.first.size());
      reinit(
        cells.size(), order.strides, [&](const std::size_t cell) -> const auto & {
          space.on(cells[cell])->get_dof_indices(dofs);
          for (std::size_t node = 0; node < entries.size(); ++node)
            entries[node] = space.with_ghosts->global_to_local(dofs[order.first[node]]);
          Assert(order.describes(dofs), dealii::ExcInternalError());
          return entries;
        });
    }

    /// `C src` with its ghost entries, by local index. It is valid until the next call.
    const double *read(const DistributedVector &src)
    {
      field.copy_locally_owned_data_from(src);
      field.update_ghost_values();
      constraints.distribute(field);
      return field.begin();
    }

    /// Apply C^T to a vector that the cells have added to, and send the ghost entries to
    /// their owners.
    void condense(DistributedVector &dst) const
    {
      Assert(dst.partitioners_are_compatible(*field.get_partitioner()),
             dealii::ExcMessage("The cells add to the ghost entries too."));
      constraints.condense(dst);
      dst.compress(dealii::VectorOperation::add);
    }

  private:
    const LocalConstraints constraints;
    DistributedVector      field;
  };
} // namespace Cavity
