#include <cavity/multigrid/level_cells.h>

namespace Cavity
{
  using namespace dealii;

  template <int dim>
  LevelCells<dim>::LevelCells(const DoFHandler<dim> &velocity, const unsigned int level)
    : degree(velocity.get_fe().degree)
    , order(velocity.get_fe())
  {
    const Triangulation<dim> &mesh       = velocity.get_triangulation();
    const IndexSet           &owned_dofs = velocity.locally_owned_mg_dofs(level);
    const DofIndex            first = owned_dofs.is_empty() ? 0 : *owned_dofs.begin(),
                   count            = owned_dofs.n_elements();

    Assert(owned_dofs.is_contiguous(), ExcNotImplemented());

    // A ghost node gets its local index later, when all of them are known.
    std::vector<DofIndex> dofs(velocity.get_fe().n_dofs_per_cell()), ghosts;
    std::vector<std::pair<std::size_t, DofIndex>> ghost_nodes;
    if (level < mesh.n_levels())
      {
        entries.resize(mesh.n_raw_cells(level) * order.first.size());
        for (const auto &cell : velocity.mg_cell_iterators_on_level(level))
          {
            // The transfer also needs the children of this rank's cells, whoever owns
            // them.
            if (cell->is_locally_owned_on_level())
              owned.emplace_back(cell);
            else if (level == 0 || !cell->parent()->is_locally_owned_on_level())
              continue;

            cell->get_mg_dof_indices(dofs);
            Assert(order.describes(dofs), ExcInternalError());
            std::size_t place = cell->index() * order.first.size();
            for (std::size_t node = 0; node < order.first.size(); ++node, ++place)
              {
                const DofIndex dof = dofs[order.first[node]];
                entries[place]     = dof - first;
                if (dof - first < count) // Unsigned, so false below `first` too.
                  continue;
                ghost_nodes.emplace_back(place, dof);
                for (unsigned int c = 0; c < dim; ++c)
                  ghosts.push_back(dof + c * order.strides[node]);
              }
          }
      }

    std::sort(ghosts.begin(), ghosts.end());
    IndexSet ghost_set(owned_dofs.size());
    ghost_set.add_indices(ghosts.begin(), std::unique(ghosts.begin(), ghosts.end()));
    partitioner =
      std::make_shared<Utilities::MPI::Partitioner>(owned_dofs, ghost_set, world());
    for (const auto &[place, dof] : ghost_nodes)
      entries[place] = partitioner->global_to_local(dof);
  }

  template <int dim>
  NodeTable<float> LevelCells<dim>::patches(const std::vector<Cell> &parents) const
  {
    // For each node of a patch: a child that has it, and its number there.
    const unsigned int        n_nodes = Utilities::pow(2 * degree + 1, dim);
    std::vector<unsigned int> child(n_nodes), node(n_nodes), strides(n_nodes),
      on_patch(n_nodes);
    for (unsigned int i = 0; i < n_nodes; ++i)
      {
        for (unsigned int d = 0; d < dim; ++d)
          {
            const unsigned int place =
              i / Utilities::pow(2 * degree + 1, d) % (2 * degree + 1);
            const unsigned int side = place > degree ? 1 : 0;
            child[i] += side << d;
            node[i] += (place - side * degree) * Utilities::pow(degree + 1, d);
          }
        strides[i] = order.strides[node[i]];
      }

    NodeTable<float> table;
    table.reinit(
      parents.size(), strides, [&](const std::size_t parent) -> const auto & {
        std::array<const unsigned int *, GeometryInfo<dim>::max_children_per_cell>
          children{};
        for (unsigned int c = 0; c < children.size(); ++c)
          children[c] = entries_of(parents[parent]->child(c));
        for (unsigned int i = 0; i < n_nodes; ++i)
          on_patch[i] = children[child[i]][node[i]];
        return on_patch;
      });
    return table;
  }

  template class LevelCells<2>;
  template class LevelCells<3>;
} // namespace Cavity
