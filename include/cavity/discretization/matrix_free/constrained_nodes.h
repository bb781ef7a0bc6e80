#pragma once

#include <cavity/discretization/matrix_free/node_table.h>
#include <cavity/discretization/taylor_hood.h>

namespace Cavity
{
  /**
   * The nodes of the velocity or of the pressure on the active cells.
   *
   * The cells know no constraints. Instead, a vector's constrained entries are filled in
   * before a loop over the cells, and what the loop adds to them is passed on after it.
   */
  class ConstrainedNodes : public NodeTable<double>
  {
  public:
    template <int dim>
    ConstrainedNodes(
      const FieldSpace<dim>                                                 &unknowns,
      const std::vector<typename dealii::Triangulation<dim>::cell_iterator> &cells)
    {
      const dealii::Utilities::MPI::Partitioner &layout = *unknowns.with_ghosts;
      const NodeOrder                            order(unknowns.dof_handler.get_fe());
      std::vector<DofIndex>     dofs(unknowns.dof_handler.get_fe().n_dofs_per_cell());
      std::vector<unsigned int> entries(order.first.size());
      reinit(
        cells.size(), order.strides, [&](const std::size_t cell) -> const auto & {
          unknowns.on(cells[cell])->get_dof_indices(dofs);
          for (std::size_t node = 0; node < entries.size(); ++node)
            entries[node] = layout.global_to_local(dofs[order.first[node]]);
          return entries;
        });

      // A master that is not known here belongs to the far side of a ghost cell.
      for (const auto &line : unknowns.constraints.get_lines())
        {
          constrained.push_back(layout.global_to_local(line.index));
          for (const auto &[master, weight] : line.entries)
            if (unknowns.relevant.is_element(master))
              ties.push_back(
                {constrained.back(), layout.global_to_local(master), weight});
        }
    }

    /// While it lives, a vector has its ghost values and obeys the constraints.
    class Reading
    {
    public:
      Reading(const ConstrainedNodes &nodes, const DistributedVector &vector)
        : values(const_cast<double *>(vector.begin()))
        , nodes(nodes)
        , vector(vector)
        , had_ghost_values(vector.has_ghost_elements())
      {
        vector.update_ghost_values();
        nodes.saved.clear();
        for (const unsigned int i : nodes.constrained)
          nodes.saved.push_back(std::exchange(values[i], 0));
        for (const Tie &tie : nodes.ties)
          values[tie.follower] += tie.weight * values[tie.master];
      }

      Reading(const Reading &)            = delete;
      Reading &operator=(const Reading &) = delete;

      ~Reading()
      {
        for (std::size_t i = 0; i < nodes.constrained.size(); ++i)
          values[nodes.constrained[i]] = nodes.saved[i];
        if (!had_ghost_values)
          vector.zero_out_ghost_values();
      }

      double *const values;

    private:
      const ConstrainedNodes  &nodes;
      const DistributedVector &vector;
      const bool               had_ghost_values;
    };

    /// Complete a vector that the cells have added to.
    void condense(DistributedVector &vector) const
    {
      double *const values = vector.begin();
      for (const Tie &tie : ties)
        values[tie.master] += tie.weight * values[tie.follower];
      for (const unsigned int i : constrained)
        values[i] = 0;
      vector.compress(dealii::VectorOperation::add);
    }

  private:
    struct Tie
    {
      unsigned int follower, master;
      double       weight;
    };

    std::vector<unsigned int>   constrained;
    std::vector<Tie>            ties;
    mutable std::vector<double> saved;
  };
} // namespace Cavity
