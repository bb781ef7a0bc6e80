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
   *
   * The smoother is the Chebyshev iteration of the fourth kind (Lottes 2023, "Optimal
   * polynomial smoothers for multigrid V-cycles"). Unlike that of the first kind, in
   * chebyshev_smoother(), it needs no guess of the range of eigenvalues to damp. It also
   * keeps the residual up to date, so it takes fewer vectors and fewer passes over them.
   */
  template <int dim>
  class Level
  {
  public:
    /// Each smoothing takes so many @p steps. The @p refinement_edge lists the unknowns
    /// that adjoin coarser cells.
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

    /// `update` is the last step's change of the solution. Between the smoothings it is
    /// free.
    LevelVector solution, residual, update;

  private:
    /// A node on a free-slip wall, which moves in some directions only. `forbidden`
    /// projects onto the others.
    struct SlidingNode
    {
      std::array<unsigned int, dim> entries;
      dealii::Tensor<2, dim, float> forbidden;
    };

    /// Keep the smoother from moving the nodes on @p walls in their fixed directions.
    void hold_walls(const std::vector<WallNode<dim>> &walls);

    float bound_largest_eigenvalue() const;

    /// Step @p k, counted from 0, without its product with M.
    void chebyshev_step(unsigned int k, bool is_from_zero);

    /// Remove the forbidden part of @p vector at the sliding nodes.
    void keep_tangential(LevelVector &vector) const;

    /// Zero where the smoother must change nothing.
    LevelVector              inverse_diagonal;
    std::vector<SlidingNode> sliding_nodes;

    const LevelOperator subtract_M;
    const unsigned int  steps;

    /// An upper bound for the eigenvalues of diag(M)^-1 M.
    float largest_eigenvalue = 1;
  };
} // namespace Cavity
