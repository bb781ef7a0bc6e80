#pragma once

#include <cavity/mesh/domain.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/lac/vector.h>

namespace Cavity
{
  /// Do what `mesh.refine_global(times)` does, but quicker. The @p mesh must not have
  /// been refined yet.
  template <int dim>
  void refine_uniformly(dealii::parallel::distributed::Triangulation<dim> &mesh,
                        unsigned int                                       times);

  /**
   * Flag at least @p fraction of the cells, those with the largest @p indicator.
   *
   * The threshold is one of a fixed ladder of values. Mirror-image cells, whose
   * indicators differ only by the solver's error, then get the same flag on any
   * number of ranks.
   */
  template <int dim>
  void flag_largest(dealii::Triangulation<dim>  &mesh,
                    const dealii::Vector<float> &indicator,
                    double                       fraction);

  /// The corners of the domain, where the flow may be singular. They are the boundary
  /// vertices at which at least `dim` smooth sides meet.
  template <int dim>
  std::vector<dealii::Point<dim>> corners_of(const Domain<dim> &domain);

  /// Flag the cells that lie near one of the @p corners. The @p radius is measured in
  /// each cell's own width.
  template <int dim>
  void flag_near(dealii::Triangulation<dim>            &mesh,
                 const dealii::Mapping<dim>            &mapping,
                 const std::vector<dealii::Point<dim>> &corners,
                 double                                 radius);

  /// Unflag the cells on p4est's deepest level, and return how many cells all ranks will
  /// have once the flagged ones are refined.
  template <int dim>
  double limit_depth_and_count(dealii::Triangulation<dim> &mesh);
} // namespace Cavity
