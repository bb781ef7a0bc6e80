#pragma once

#include <cavity/input/settings/geometry.h>
#include <cavity/mesh/boundary_names.h>
#include <cavity/mesh/cell_list.h>

namespace Cavity
{
  /// A mesh file after its elements have been made into quadrilaterals or hexahedra. It
  /// is plain data, since one process reads it for all.
  struct MeshFile
  {
    /// The vertices of the cells are measured from `origin`.
    CellList      cells;
    Position      origin;
    BoundaryNames boundaries;

    /// Whether it was split or is of higher order, and so is meant to be used as it is.
    bool is_fine = false;

    /// Whether curves were guessed from a polygon.
    bool is_rounded = false;

    /// The boundaries whose faces only approximate a curved wall.
    std::set<dealii::types::boundary_id> inexact_walls;

    /// Only a script tells the true walls.
    bool           knows_true_walls = false;
    WallDeviations deviations;

    /// Sentences for the log: `remarks` say what was done to the mesh, and `notes` warn.
    std::vector<std::string> remarks, notes;

    template <typename Archive>
    void serialize(Archive &archive, const unsigned int /*version*/)
    {
      archive &cells &origin &static_cast<BoundaryNames::map &>(boundaries) &
        is_fine &is_rounded &inexact_walls &knows_true_walls &deviations &remarks &notes;
    }
  };

  /**
   * Read Geometry/File on rank 0, and give it to all. All ranks must call this.
   *
   * @throws InputError
   */
  MeshFile read_mesh_file(const GeometrySettings &geometry);

  /// The extension of a @p file in lower case, as in ".msh". It decides the format.
  std::string extension_of(const std::filesystem::path &file);

  /// The point to measure a mesh from whose bounding box has these @p corners. It is
  /// zero, unless the mesh lies so far away that its coordinates would lose more than
  /// a few bits.
  template <int dim>
  dealii::Tensor<1, dim>
  origin_for(const std::pair<dealii::Point<dim>, dealii::Point<dim>> &corners)
  {
    const auto &[lower, upper] = corners;
    return lower.norm() > 4 * lower.distance(upper) ? lower : dealii::Point<dim>();
  }
} // namespace Cavity
