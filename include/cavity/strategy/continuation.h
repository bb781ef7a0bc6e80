#pragma once

#include <algorithm>

namespace Cavity
{
  /**
   * Chooses the densities that lead from Stokes flow to the one that is wanted. The flow
   * at each is the start for Newton's method at the next.
   *
   * An increment that succeeds is doubled, and one that fails is cut to a third.
   */
  class Continuation
  {
  public:
    Continuation(const double goal, const double first_increment)
      : goal(goal)
      , increment(std::min(goal, first_increment))
      , least_first_increment(increment / 1000)
    {
    }

    /// The density to try. An increment may stretch by 30%, so that it leaves no sliver
    /// of the way.
    double next() const
    {
      return reached + 1.3 * increment < goal ? reached + increment : goal;
    }

    /// Newton's method has converged at next(). Right after a failure, the increment does
    /// not grow, since it would only fail again.
    void succeed()
    {
      reached = next();
      increment *= has_failed ? 1 : 2;
      has_failed = false;
    }

    /// It has not. The result is whether another try is worth while, which it is for an
    /// increment above this @p fraction of the density reached, and above a thousandth of
    /// the first.
    bool fail(const double fraction)
    {
      increment  = (next() - reached) / 3;
      has_failed = true;
      return increment > std::max(fraction * reached, least_first_increment);
    }

    /// What failed on a coarser mesh may succeed on this one, so the increment starts
    /// again from at least half of the density.
    void widen_increment()
    {
      increment = std::max(increment, reached / 2);
    }

    /// The density of the last flow that was found.
    double reached = 0;

  private:
    double goal, increment, least_first_increment;
    bool   has_failed = false;
  };
} // namespace Cavity
