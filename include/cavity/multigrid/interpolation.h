#pragma once

#include <cavity/discretization/taylor_hood.h>

#include <deal.II/fe/fe_tools.h>

#include <deal.II/grid/cell_id.h>

namespace Cavity
{
  /// An element's shape functions in the order of CellMatrixVisitor.
  template <int dim>
  std::vector<unsigned int> node_by_node(const dealii::FiniteElement<dim> &element)
  {
    std::vector<unsigned int> order;
    for (const unsigned int node :
         dealii::FETools::lexicographic_to_hierarchic_numbering<dim>(element.degree))
      for (unsigned int c = 0; c < element.n_components(); ++c)
        order.push_back(element.component_to_system_index(c, node));
    return order;
  }

  /// The cell of this @p id, unless it lies so far from this rank's that it was not made.
  template <int dim>
  std::optional<CellIterator<dim>> find_cell(const dealii::Triangulation<dim> &mesh,
                                             const dealii::CellId             &id)
  {
    auto cell = mesh.create_cell_iterator({id.get_coarse_cell_id(), 0, nullptr});
    for (const unsigned int child : id.get_child_indices())
      {
        if (!cell->has_children())
          return {};
        cell = cell->child(child);
      }
    return cell;
  }

  /**
   * Evaluates one field of a CoarseSolve's cells at the nodes of a finer space. The value
   * at a fine node x is `sum_i phi_i(x) u_i`, over the shape functions of the coarse cell
   * that x lies in, and in that cell's reference coordinates.
   *
   * deal.II's transfers need a DoFHandler on the coarse mesh, which is gone by now, and
   * they span one refinement only. A sparse matrix would store the weights for every
   * node.
   */
  template <int dim, int n_components>
  class Interpolation
  {
  public:
    /// The @p coarse_cells come with their numbers. On each, the field has this
    /// @p degree, and its unknowns begin at @p first.
    Interpolation(const FieldSpace<dim>                        &fine,
                  const std::map<dealii::CellId, unsigned int> &coarse_cells,
                  const unsigned int                            degree,
                  const unsigned int                            first)
      : nodes(coarse_cells.size())
      , first(first)
      , basis(dealii::Polynomials::generate_complete_Lagrange_basis(
          dealii::QGaussLobatto<1>(degree + 1).get_points()))
    {
      using namespace dealii;
      const FiniteElement<dim>          &element = fine.dof_handler.get_fe();
      const std::vector<unsigned int>    order   = node_by_node(element);
      const Utilities::MPI::Partitioner &layout  = *fine.with_ghosts;
      std::vector<bool>                  is_done(layout.locally_owned_size());

      // Walk down from a coarse cell to its active descendants, and list their nodes,
      // each once. In the coarse cell's reference coordinates, a cell is the cube of this
      // corner and width.
      const auto add_nodes = [&](const auto &recurse, const auto &cell,
                                 const unsigned int coarse, const Point<dim> &corner,
                                 const double width) -> void {
        for (unsigned int child = 0; child < cell->n_children(); ++child)
          recurse(recurse, cell->child(child), coarse,
                  corner + width / 2 * GeometryInfo<dim>::unit_cell_vertex(child),
                  width / 2);
        if (!cell->is_active() || !cell->is_locally_owned())
          return;

        const std::vector<DofIndex> dofs = fine.dofs_on(cell);
        for (unsigned int i = 0; i < order.size(); i += n_components)
          if (const DofIndex dof = dofs[order[i]];
              layout.in_local_range(dof) && !is_done[layout.global_to_local(dof)])
            {
              is_done[layout.global_to_local(dof)] = true;
              Node &node                           = nodes[coarse].emplace_back();
              for (unsigned int c = 0; c < n_components; ++c)
                node.entries[c] = layout.global_to_local(dofs[order[i + c]]);
              node.stencil =
                &stencil_at(corner + width * element.unit_support_point(order[i]));
            }
      };
      for (const auto &[id, number] : coarse_cells)
        if (const auto cell = find_cell(fine.mesh, id))
          add_nodes(add_nodes, *cell, number, Point<dim>(), 1.);
    }

    /// Whether this rank owns any fine node that is listed with a coarse @p cell.
    bool has_nodes_in(const std::size_t cell) const
    {
      return !nodes[cell].empty();
    }

    /// From the values on one coarse @p cell to the fine nodes in it.
    void prolongate(const std::size_t          cell,
                    const std::vector<double> &local,
                    DistributedVector         &fine) const
    {
      for (const Node &node : nodes[cell])
        {
          std::array<double, n_components> sum{};
          for (const auto &[i, weight] : *node.stencil)
            for (unsigned int c = 0; c < n_components; ++c)
              sum[c] += weight * local[i + c];
          for (unsigned int c = 0; c < n_components; ++c)
            fine.local_element(node.entries[c]) = sum[c];
        }
    }

    /// The transpose of prolongate().
    void restrict_and_add(const std::size_t        cell,
                          std::vector<double>     &local,
                          const DistributedVector &fine) const
    {
      for (const Node &node : nodes[cell])
        {
          std::array<double, n_components> value;
          for (unsigned int c = 0; c < n_components; ++c)
            value[c] = fine.local_element(node.entries[c]);
          for (const auto &[i, weight] : *node.stencil)
            for (unsigned int c = 0; c < n_components; ++c)
              local[i + c] += weight * value[c];
        }
    }

  private:
    /// The coarse shape functions that are not zero at a point, with their values.
    using Stencil = std::vector<std::pair<unsigned int, double>>;

    /// A fine node: the local index of each component, and the weights at its place.
    struct Node
    {
      std::array<unsigned int, n_components> entries;
      const Stencil                         *stencil;
    };

    /// The stencil at a @p point of the reference cell. It is computed once, since all
    /// coarse cells that are refined alike have their fine nodes at the same points.
    const Stencil &stencil_at(const dealii::Tensor<1, dim> &point)
    {
      // At another function's node, a shape function is zero up to this rounding error.
      constexpr double rounding = 1e-13;

      const auto [known, is_new] = stencils.try_emplace(to_coordinates(point));
      const unsigned int n       = basis.size();
      for (unsigned int node = 0; is_new && node < dealii::Utilities::pow(n, dim); ++node)
        {
          double weight = 1;
          for (unsigned int d = 0, rest = node; d < dim; ++d, rest /= n)
            weight *= basis[rest % n].value(point[d]);
          if (std::abs(weight) > rounding)
            known->second.emplace_back(first + node * n_components, weight);
        }
      return known->second;
    }

    /// This rank's fine nodes, by their coarse cell.
    std::vector<std::vector<Node>> nodes;
    std::map<Coordinates, Stencil> stencils;

    /// Where the field begins on a coarse cell, and the 1D factors of its shape
    /// functions.
    const unsigned int                                         first;
    const std::vector<dealii::Polynomials::Polynomial<double>> basis;
  };
} // namespace Cavity
