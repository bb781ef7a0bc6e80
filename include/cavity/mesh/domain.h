#pragma once

#include <cavity/input/parameters.h>
#include <cavity/mesh/points.h>

#include <deal.II/base/bounding_box.h>

#include <deal.II/grid/tria.h>

namespace Cavity
{
  /// The sides of a box, in the order of their boundary ids.
  inline const std::array<std::string, 6> side_names{
    {"left", "right", "bottom", "top", "back", "front"}};

  /// The region that the fluid fills, as a coarse mesh that every rank holds whole.
  template <int dim>
  struct Domain
  {
    /// Build the shape that @p parameters describe, and check it. @throws InputError
    explicit Domain(const Parameters &parameters);

    /// Make the empty @p mesh a copy of the coarse one, with its curved walls.
    void copy_to(Triangulation<dim> &mesh) const;

    /// The degree of the mapping for elements of @p velocity_degree.
    unsigned int mapping_degree(const unsigned int velocity_degree) const
    {
      return is_curved ? velocity_degree : 1;
    }

    Triangulation<dim> coarse_mesh;

    /// Every boundary id of the mesh. A boundary without a name has an empty one.
    std::map<types::boundary_id, std::string> boundary_names;

    bool             is_curved = false;
    BoundingBox<dim> bounds;

    /// The longest side of `bounds`.
    double size = 0;

    /// As given, or 1 where the coarse mesh is too small for Taylor-Hood elements.
    unsigned int initial_refinements = 0;
  };
} // namespace Cavity
