#pragma once

#include <cavity/mesh/cell_iterators.h>

#include <deal.II/base/bounding_box.h>

#include <deal.II/fe/mapping.h>

#include <optional>

namespace Cavity
{
  /// The error that rounding may leave in a computed coordinate, relative to its size.
  /// It allows for a few operations, each of which is exact to 1.1e-16.
  constexpr double coordinate_rounding = 1e-15;

  /**
   * The vertices of a cell, where the mapping puts them.
   *
   * Use this in place of the cell's own functions. On a periodic mesh those see the
   * vertices on the far side of the domain. And measure() multiplies coordinates, so it
   * loses all digits on a cell that is small for its distance from the origin.
   */
  template <int dim>
  struct CellVertices
  {
    CellVertices(const dealii::Mapping<dim> &mapping, const CellIterator<dim> &cell)
    {
      const auto placed = mapping.get_vertices(cell);
      AssertDimension(placed.size(), vertices.size());
      std::copy(placed.begin(), placed.end(), vertices.begin());
    }

    /// The edge in direction @p d of the reference cell that vertex @p v lies on.
    dealii::Tensor<1, dim> edge(const unsigned int v, const unsigned int d) const
    {
      // Bit d of a vertex's number is its coordinate d in the reference cell.
      const unsigned int bit = 1U << d;
      return vertices[v | bit] - vertices[v & ~bit];
    }

    /// Row d is the mean of the cell's edges in its direction d. This is the transposed
    /// Jacobian at the centre of a cell with straight edges.
    dealii::Tensor<2, dim> mean_edges() const
    {
      dealii::Tensor<2, dim> edges;
      for (unsigned int v = 0; v < vertices.size(); ++v)
        for (unsigned int d = 0; d < dim; ++d)
          if (dealii::GeometryInfo<dim>::vertex_to_face[v][d] == 2 * d) // It starts at v.
            edges[d] += edge(v, d);
      return 2 * edges / double(vertices.size());
    }

    /// The mean_edges() if the cell is a parallelogram or a parallelepiped, up to the
    /// rounding of its vertices, so that its Jacobian is constant. Entries off the
    /// diagonal that are only rounding are set to zero.
    std::optional<dealii::Tensor<2, dim>> affine_edges() const
    {
      dealii::Tensor<2, dim> edges = mean_edges();
      for (unsigned int c = 0; c < dim; ++c)
        {
          const double rounding = coordinate_rounding * (std::abs(vertices.front()[c]) +
                                                         std::abs(vertices.back()[c]));
          for (unsigned int v = 0; v < vertices.size(); ++v)
            for (unsigned int d = 0; d < dim; ++d)
              if (std::abs(edge(v, d)[c] - edges[d][c]) > rounding)
                return std::nullopt;
          for (unsigned int d = 0; d < dim; ++d)
            if (d != c && std::abs(edges[d][c]) <= rounding)
              edges[d][c] = 0;
        }
      return edges;
    }

    /// The Jacobian determinant at the centre. It is the exact volume of a quadrilateral
    /// and of a parallelepiped, and otherwise close to it.
    double volume() const
    {
      return determinant(mean_edges());
    }

    dealii::Point<dim> center() const
    {
      dealii::Point<dim> sum;
      for (const dealii::Point<dim> &vertex : vertices)
        sum += vertex;
      return sum / double(vertices.size());
    }

    /// The longest diagonal. Opposite vertices have the numbers v and 2^dim - 1 - v.
    double diameter() const
    {
      double longest = 0;
      for (unsigned int v = 0; v < vertices.size() / 2; ++v)
        longest =
          std::max(longest, vertices[v].distance(vertices[vertices.size() - 1 - v]));
      return longest;
    }

    std::array<dealii::Point<dim>, dealii::GeometryInfo<dim>::vertices_per_cell> vertices;
  };

  /// Whether each of a cell's affine_edges() runs along the coordinate axis of the same
  /// number, so that its Jacobian is a diagonal matrix.
  template <int dim>
  bool is_diagonal(const dealii::Tensor<2, dim> &edges)
  {
    for (unsigned int d = 0; d < dim; ++d)
      for (unsigned int c = 0; c < dim; ++c)
        if (c != d && edges[d][c] != 0)
          return false;
    return true;
  }
} // namespace Cavity
