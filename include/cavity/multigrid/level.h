#pragma once

#include <cavity/discretization/wall_nodes.h>
#include <cavity/multigrid/level_operator.h>

namespace Cavity
{
  /**
   * The smoother on one multigrid level, and the vectors that it works on.
   *
   * The operator knows no constraints, so every batch takes the same short path. Instead
   * the smoother leaves the nodes on walls and on the refinement edge alone, and keeps
   * free-slip nodes tangential. The residual on the edge then comes out as local
   * smoothing needs it, without separate edge matrices.
   */
  template <int dim>
  class Level
  {
  public:
    Level(const DiscreteModel<dim>         &discrete,
          const LevelCells<dim>            &cells,
          const std::vector<WallNode<dim>> &walls,
          unsigned int                      steps,
          const dealii::IndexSet           &refinement_edge);

    /// Smooth from zero. `residual` holds the right-hand side before, and what is left
    /// after.
    void pre_smooth();

    /// Add the coarse correction, which is in `update`, and smooth.
    void post_smooth();

    LevelVector solution, residual, update;

  private:
    /// A node that moves in some directions only.
    struct SlidingNode
    {
      std::array<unsigned int, dim> entries;
      dealii::Tensor<2, dim, float> forbidden;
    };

    void hold_walls(const std::vector<WallNode<dim>> &walls);

    float bound_largest_eigenvalue() const;
    void  chebyshev_step(unsigned int k, bool is_from_zero);
    void  keep_tangential(LevelVector &vector) const;

    /// Zero where the smoother must change nothing.
    LevelVector              inverse_diagonal;
    std::vector<SlidingNode> sliding_nodes;

    const LevelOperator subtract_M;
    const unsigned int  steps;

    /// An upper bound for M, scaled by its diagonal.
    float largest_eigenvalue = 1;
  };
} // namespace Cavity
