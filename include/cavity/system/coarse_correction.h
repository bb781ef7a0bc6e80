#pragma once

#include <cavity/system/viscosity.h>
#include <cavity/system/wall_nodes.h>

namespace Cavity
{
  /// Adds to a velocity on multigrid level 0 the correction for a residual there.
  using CoarseCorrection =
    std::function<void(LinearAlgebra::distributed::Vector<float> &,
                       const LinearAlgebra::distributed::Vector<float> &)>;

  /**
   * The bottom of the V-cycle: linear elements on the coarse mesh, solved by algebraic
   * multigrid. It keeps the cycle fast when a mesh file has very many cells.
   *
   * @param walls Those of level 0.
   */
  template <int dim>
  CoarseCorrection make_coarse_correction(const TaylorHood<dim>            &space,
                                          const FlowModel                  &model,
                                          const std::vector<WallNode<dim>> &walls,
                                          LevelViscosity<dim>              &viscosity_on);
} // namespace Cavity
