#pragma once

#include <cavity/multigrid/level_cells.h>

namespace Cavity
{
  /// Interpolation from one level to the next, and its transpose. Each refined cell moves
  /// the nodes of all its children as one patch.
  template <int dim>
  class LevelTransfer
  {
  public:
    LevelTransfer(const LevelCells<dim> &coarse, const LevelCells<dim> &fine);

    /// @p scratch is like @p fine.
    void restrict_and_add(LevelVector       &coarse,
                          const LevelVector &fine,
                          LevelVector       &scratch) const;

    void prolongate(LevelVector &fine, const LevelVector &coarse) const;

  private:
    NodeTable<float> parents, patches;

    /// For each fine unknown, 1 over the number of patches that share it.
    LevelVector shares;

    using Loop = std::function<void(float *, const float *)>;
    Loop to_parents, to_patches;
  };

  /// Between the unknowns of the active cells and those of one level.
  class LevelCopy
  {
  public:
    /// Each unknown goes to one level only, so this skips and extends those that are @p
    /// taken.
    template <int dim>
    LevelCopy(const FieldSpace<dim> &velocity,
              const LevelCells<dim> &cells,
              std::vector<bool>     &taken);

    void to_level(LevelVector &dst, const DistributedVector &src) const;
    void from_level(DistributedVector &dst, const LevelVector &src, double factor) const;

  private:
    /// Both numberings follow the cells, so they agree in long runs.
    struct Run
    {
      unsigned int active, level, length;
    };

    std::vector<Run> runs;
    bool             any_rank_has_runs = false;
  };
} // namespace Cavity
