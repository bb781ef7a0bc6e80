#pragma once

#include <cavity/input/settings/geometry.h>
#include <cavity/mesh/cell_list.h>

namespace Cavity
{
  template <int dim>
  struct Domain;

  /**
   * The coarse mesh of a periodic domain, in which each pair of periodic boundaries has
   * the same vertices, as if the mesh were rolled up into a cylinder.
   *
   * To deal.II and p4est those faces are then interior ones, so hanging nodes, multigrid
   * and the operators need no periodic constraints. The price is that a joined vertex has
   * only one position, which is a period off for the cells on one side. So each cell at
   * such a seam gets a shape, from which CellMapping learns where it lies.
   *
   * The constructor finds the translation of each pair, matches the vertices, merges
   * them, and builds a new Triangulation from the cells.
   */
  template <int dim>
  struct PeriodicMesh
  {
    /**
     * Join the pairs of boundaries of @p domain that the @p geometry names as periodic.
     *
     * @throws InputError
     */
    PeriodicMesh(const GeometrySettings &geometry, const Domain<dim> &domain);

    /// The periodic boundary that a @p face of a cell of this mesh lies on, if any.
    std::optional<dealii::types::boundary_id> boundary_of(const CellIterator<dim> &cell,
                                                          unsigned int face) const;

    /// The other boundary of a periodic pair, and the translation that leads to it.
    struct Partner
    {
      dealii::types::boundary_id id;
      dealii::Tensor<1, dim>     translation;
    };

    /// The partner of each periodic boundary.
    std::map<dealii::types::boundary_id, Partner> partners;

    /// The joined mesh. A cell at a seam has a shape, which says where it really lies.
    dealii::Triangulation<dim>             cells;
    std::shared_ptr<const CellShapes<dim>> shapes;

    /// How often the domain's coarse mesh was refined for this. Joining needs three cells
    /// across a period: with one, an edge would begin and end at the same vertex, and
    /// with two, two edges would have the same vertices.
    unsigned int refinements = 0;

  private:
    /// The boundary ids that the faces had before joining, one cell after the other.
    std::vector<dealii::types::boundary_id> face_ids;
  };
} // namespace Cavity
