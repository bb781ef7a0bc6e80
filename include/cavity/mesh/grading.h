#pragma once

#include <cavity/input/settings/geometry.h>

#include <deal.II/grid/tria.h>

namespace Cavity
{
  /**
   * Make the cells of the evenly divided @p box, which has @p counts of them in each
   * direction, grow geometrically from the walls to the middle.
   *
   * Multigrid needs the coarse mesh to stay coarse, so the graded mesh is not built
   * outright. Instead we compute the mesh lines that it is to have after the initial
   * @p refinements, and attach a manifold that puts each new vertex on one of them. Later
   * refinements halve the cells, so that they fit at hanging nodes.
   *
   * @throws InputError if there are too few cells to grade.
   */
  template <int dim>
  void grade_box(const GeometrySettings     &geometry,
                 const std::vector<double>  &counts,
                 unsigned int                refinements,
                 dealii::Triangulation<dim> &box);
} // namespace Cavity
