#pragma once

#include <cavity/multigrid/level_cells.h>

namespace Cavity
{
  /**
   * Interpolation from one multigrid level to the next, and its transpose.
   *
   * Each refined cell gives the values at the nodes of all its children, as one patch, by
   * a 1D matrix along each direction in turn. The patches add their values up, so a node
   * that several of them have is then divided by their number.
   *
   * deal.II's MGTransferMatrixFree does the same. But where deal.II was built without
   * SIMD, as on Debian, it makes a large run about a tenth longer.
   */
  template <int dim>
  class LevelTransfer
  {
  public:
    /// The loops refer to the members, so the object must not be moved.
    LevelTransfer(const LevelCells<dim> &coarse, const LevelCells<dim> &fine);

    /// Add the transpose of the interpolation, times @p fine, to @p coarse. @p scratch
    /// has the layout of @p fine, and is overwritten.
    void restrict_and_add(LevelVector       &coarse,
                          const LevelVector &fine,
                          LevelVector       &scratch) const;

    /// Set @p fine to the interpolant of @p coarse, on the refined cells.
    void prolongate(LevelVector &fine, const LevelVector &coarse) const;

  private:
    /// The coarse nodes of each refined cell, and the fine nodes of its children.
    NodeTable<float> parents, patches;

    /// For each fine unknown, 1 over the number of patches that have it.
    LevelVector weights;

    /// Each adds to its first argument. They hide the degree, which is a template
    /// parameter.
    using Loop = std::function<void(float *, const float *)>;
    Loop to_parents, to_patches;
  };

  /// Copies between the unknowns of the active cells and those of one multigrid level, as
  /// deal.II's copy_to_mg() and copy_from_mg() do. A level gets those of its own active
  /// cells. With deal.II's own, which keep tables of indices and copies of the vectors,
  /// an adaptive run needs about 6% more memory.
  class LevelCopy
  {
  public:
    /// Each unknown goes to one level only. So this skips those that are already
    /// @p taken, and marks its own there.
    template <int dim>
    LevelCopy(const FieldSpace<dim> &velocity,
              const LevelCells<dim> &cells,
              std::vector<bool>     &taken);

    /// The level's other entries become zero.
    void to_level(LevelVector &dst, const DistributedVector &src) const;

    /// Copy @p factor times @p src. The other entries of @p dst stay as they are.
    void from_level(DistributedVector &dst, const LevelVector &src, double factor) const;

  private:
    /// Both numberings follow the cells, so they agree in long runs of consecutive
    /// indices.
    struct Run
    {
      unsigned int active, level, length;
    };

    std::vector<Run> runs;

    /// A level without any active cell needs no communication.
    bool any_rank_has_runs = false;
  };
} // namespace Cavity
