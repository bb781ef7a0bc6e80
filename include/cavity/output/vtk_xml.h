#pragma once

#include <ostream>
#include <string>
#include <vector>

// VTK's XML format for a grid of Lagrange cells. deal.II's writer rounds every number to
// single precision. That collapses small cells, and loses the variation of a pressure
// that has a large constant part.

namespace Cavity
{
  /// One rank's part of a mesh and its fields, ready to be written for ParaView. Each
  /// cell has its own `(degree + 1)^dimension` points, with x running fastest, so a field
  /// may jump between cells.
  class LagrangeGrid
  {
  public:
    /// @p points holds three coordinates for each point, also in 2D.
    LagrangeGrid(unsigned int               dimension,
                 unsigned int               degree,
                 const std::vector<double> &points);

    /**
     * Add a field with @p n_components values at each point. It is stored in single
     * precision if that is enough to show its variation. All ranks must call this.
     *
     * @throws RunError if a value is not finite.
     */
    void add(const std::string         &name,
             unsigned int               n_components,
             const std::vector<double> &values);

    /// This rank's .vtu file, and the .pvtu file that joins the @p pieces of all ranks.
    void write_piece(std::ostream &out) const;
    void write_index(std::ostream &out, const std::vector<std::string> &pieces) const;

    /// A DataArray element: its XML attributes, and its compressed and encoded values.
    struct Array
    {
      std::string attributes, encoded;
    };

  private:
    std::size_t        n_points, n_cells;
    std::vector<Array> points, cells, fields;
  };
} // namespace Cavity
