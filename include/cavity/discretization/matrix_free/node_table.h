#pragma once

#include <cavity/algebra/vectors.h>
#include <cavity/discretization/matrix_free/simd.h>

#include <deal.II/fe/fe.h>
#include <deal.II/fe/fe_tools.h>

namespace Cavity
{
  /**
   * Where the nodes of an element lie among its unknowns, with x running fastest.
   *
   * deal.II numbers the unknowns of a vertex, an edge or a face in one go, component
   * after component. So a node's components are evenly spaced in a vector too, and one
   * index is enough for all.
   */
  struct NodeOrder
  {
    template <int dim>
    explicit NodeOrder(const dealii::FiniteElement<dim> &element)
    {
      for (const unsigned int node :
           dealii::FETools::lexicographic_to_hierarchic_numbering<dim>(element.degree))
        {
          first.push_back(element.component_to_system_index(0, node));
          strides.push_back(element.n_components() == 1 ?
                              0 :
                              element.component_to_system_index(1, node) - first.back());
        }
    }

    /// Whether the @p dofs of a cell are spaced as this class assumes.
    bool describes(const std::vector<DofIndex> &dofs) const
    {
      for (std::size_t node = 0; node < first.size(); ++node)
        for (std::size_t c = 1; c < dofs.size() / first.size(); ++c)
          if (dofs[first[node] + c * strides[node]] !=
              dofs[first[node]] + c * strides[node])
            return false;
      return true;
    }

    /// The unknown of the first component, and the distance to that of the next.
    std::vector<unsigned int> first, strides;
  };

  /// Moves the values at the nodes between a vector and the cells of a batch.
  template <typename Number>
  class NodeTable
  {
  public:
    /// entries_of(cell)[node] is the local index of a node's first component. The last
    /// cell is repeated to fill the last batch.
    template <typename Entries>
    void reinit(const std::size_t                n_cells,
                const std::vector<unsigned int> &node_strides,
                const Entries                   &entries_of)
    {
      strides   = node_strides;
      n_batches = (n_cells + lanes<Number> - 1) / lanes<Number>;
      entries.resize(n_batches * strides.size());
      for (std::size_t cell = 0; cell < n_batches * lanes<Number>; ++cell)
        {
          const auto &of_cell = entries_of(std::min(cell, n_cells - 1));
          for (std::size_t node = 0; node < strides.size(); ++node)
            entries[cell / lanes<Number> * strides.size() + node][cell % lanes<Number>] =
              of_cell[node];
        }
    }

    template <std::size_t n_nodes, std::size_t n_components>
    using Values = std::array<std::array<Simd<Number>, n_nodes>, n_components>;

    /// Read the nodal values of a @p batch from the local entries of a @p vector. Up to
    /// @p degree 2, a vertex, an edge or a face has only one node, so its components are
    /// adjacent. Knowing that stride at compile time gives quicker code.
    template <int degree, std::size_t n_nodes, std::size_t n_components>
    void gather(const std::size_t              batch,
                const Number *const            vector,
                Values<n_nodes, n_components> &values) const
    {
      AssertDimension(n_nodes, strides.size());
      for (std::size_t node = 0; node < n_nodes; ++node)
        {
          const Lanes      &at     = entries[batch * n_nodes + node];
          const std::size_t stride = degree <= 2 ? 1 : strides[node];
          Assert(n_components == 1 || stride == strides[node],
                 dealii::ExcInternalError());
          for (std::size_t c = 0; c < n_components; ++c)
            values[c][node] =
              load(vector + c * stride, at, std::make_index_sequence<lanes<Number>>());
        }
    }

    /// The transpose of gather().
    template <int degree, std::size_t n_nodes, std::size_t n_components>
    void scatter_add(const std::size_t                    batch,
                     const Values<n_nodes, n_components> &values,
                     Number *const __restrict vector) const
    {
      for (std::size_t node = 0; node < n_nodes; ++node)
        {
          const Lanes      &at     = entries[batch * n_nodes + node];
          const std::size_t stride = degree <= 2 ? 1 : strides[node];
          for (unsigned int lane = 0; lane < lanes<Number>; ++lane)
            for (std::size_t c = 0; c < n_components; ++c)
              vector[at[lane] + c * stride] += values[c][node][lane];
        }
    }

    std::size_t n_batches = 0;

  private:
    /// One node's index in the vector, for each cell of a batch.
    using Lanes = std::array<unsigned int, lanes<Number>>;

    template <std::size_t... lane>
    static Simd<Number> load(const Number *const vector,
                             const Lanes        &at,
                             std::index_sequence<lane...> /*all*/)
    {
      return Simd<Number>{vector[at[lane]]...};
    }

    std::vector<Lanes>        entries;
    std::vector<unsigned int> strides;
  };

  /// Runs a loop over the cells that reads @p src and adds to @p dst, ghost entries
  /// included.
  template <typename VectorType, typename Loop>
  void with_ghost_entries(VectorType &dst, const VectorType &src, const Loop &loop)
  {
    src.update_ghost_values();
    loop();
    src.zero_out_ghost_values();
    dst.compress(dealii::VectorOperation::add);
  }
} // namespace Cavity
