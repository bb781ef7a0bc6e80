#pragma once

#include <cavity/solver/difficulty.h>

namespace Cavity
{
  /// Which two inverses GSTS is to be made of, with every `auto` decided. make_inverses()
  /// builds them.
  struct SetUp
  {
    VelocitySolver     M;
    SchurApproximation B;

    /// Whether to spend more on each iteration: `low order` then makes both its
    /// corrections and repeats its V-cycle, and more cells count as CutCells.
    bool is_thorough = false;

    /// Its row in the table of set-ups, which is 0 unless an earlier one has stalled.
    unsigned int row = 0;

    /// Why `auto` chose it. Empty if the input left no choice.
    std::string reason = {};

    /// A set-up that needs more steps than these for each digit has stalled. The first
    /// holds for `multigrid` and `amg`, whose fallback is cheap to build. Both are
    /// empirical: smaller ones would build costly fallbacks sooner, and larger ones
    /// iterate longer in vain.
    static constexpr double easy_steps_per_digit = 7, hard_steps_per_digit = 20;

    bool is_easy() const
    {
      return M == VelocitySolver::multigrid || M == VelocitySolver::amg;
    }

    double max_steps_per_digit() const
    {
      return is_easy() ? easy_steps_per_digit : hard_steps_per_digit;
    }

    /// As in "M: multigrid, B: pressure mass".
    std::string text() const
    {
      return "M: " + name_of(M, velocity_solver_names) +
             ", B: " + name_of(B, schur_names);
    }
  };

  /// What the input and the size of the problem leave for `auto` to choose from.
  struct SetUpOptions
  {
    /// Those that the input has fixed.
    std::optional<VelocitySolver>     M = {};
    std::optional<SchurApproximation> B = {};

    /// The inverse of M for an easy problem.
    VelocitySolver simplest_M = VelocitySolver::multigrid;

    /// Whether a factorization of M fits in the limits and the memory, and whether it is
    /// small enough to be quick too.
    bool can_factorize = true, is_small = true;
  };

  SetUpOptions set_up_options(const LinearProblem &problem);

  /**
   * The set-up that suits a problem of this @p difficulty, followed by those to fall back
   * on if it stalls.
   *
   * It comes from two tables in set_up.cc, which doc/method.md shows too. One lists the
   * set-ups from the cheapest to the most robust. The other has rules that strengthen the
   * first of them where a measure of the difficulty is high. What the input has fixed is
   * never changed.
   *
   * @param first_row The rows of the table above this one are known to stall.
   */
  std::vector<SetUp> choose_set_ups(const SetUpOptions &options,
                                    const Difficulty   &difficulty,
                                    unsigned int        first_row = 0);

  /// Whether the cells are too long for the point smoother of `multigrid`.
  bool has_stretched_cells(const Difficulty &difficulty);
} // namespace Cavity
