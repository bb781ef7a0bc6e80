#include <cavity/solver/error_control.h>

#include <algorithm>
#include <cmath>

namespace Cavity
{
  namespace
  {
    /// A residual that has grown to this size will not come back.
    constexpr double diverged_residual = 1e9;

    /// A residual below this is rounding noise, as in a fluid at rest.
    constexpr double negligible_residual = 1e-15;
  } // namespace

  double steps_per_digit(const std::vector<double> &history)
  {
    const std::size_t steps = history.size() / 2;
    const double      digits =
      std::log10(history[history.size() - 1 - steps] / history.back());
    return double(steps) / (1 + std::max(digits, 0.));
  }

  ErrorControl::ErrorControl(const StoppingCriteria &criteria)
    : criteria(criteria)
  {
  }

  auto ErrorControl::check_iterate(const Iterate &solution) -> State
  {
    const double residual = solution.residual;
    history.back()        = residual;
    speed =
      std::max({solution.speed, criteria.wall_speed, std::numeric_limits<double>::min()});
    if (residual <= criteria.sufficient_reduction * history.front())
      return finish(Outcome::converged);
    if (defect_corrections > 0)
      return reason_to_give_up() ? finish(*reason_to_give_up()) :
                                   start_defect_correction();

    // The residual is small enough if it meets the tolerance, or if rounding the solution
    // explains it. A stiff body that moves as a whole has a large residual from rounding
    // alone.
    const bool meets_tolerance = residual <= criteria.tolerance;
    const bool is_small =
      meets_tolerance || (has_met_target && solution.rounding_residual &&
                          residual <= solution.rounding_residual());

    // Only then is the error worth estimating. `excess` is its ratio to what is allowed.
    const double last_error = error.value_or(std::numeric_limits<double>::infinity());
    if (is_small && solution.estimated_error)
      error = criteria.error_factor * solution.estimated_error() / speed;
    const double excess = error.value_or(0) / (allowed_error * criteria.tolerance);
    if (is_small && excess <= 1)
      return start_defect_correction();
    if (reason_to_give_up())
      return finish(*reason_to_give_up());

    // A run that met its target, but has reduced neither the true residual nor the error
    // by a tenth, has reached the limit that rounding sets.
    constexpr double stagnation = 0.9;
    const bool       has_helped = residual < stagnation * first_residual ||
                            (is_small && error < stagnation * last_error);
    if ((has_met_target && !has_helped) ||
        (meets_tolerance && residual <= negligible_residual))
      return meets_tolerance ? start_defect_correction() :
                               finish(Outcome::limited_by_rounding);

    // The error falls roughly in proportion to the residual. A further run aims at half
    // of what is needed, so that it is the last.
    if (is_small)
      return start_run(std::max(residual / excess, negligible_residual) / 2);
    return start_run(has_met_target ? criteria.tolerance / 2 : criteria.tolerance);
  }

  void ErrorControl::observe(const double error_per_residual)
  {
    // The first direction is the residual itself, and so gives the size of the flow.
    if (error_ratio == 0)
      speed = std::max(speed, error_per_residual * first_residual);

    // The residual is a mixture of the last few directions. So we keep the largest ratio,
    // and let an old one fade by half in each step.
    error_ratio = std::max(error_per_residual, error_ratio / 2);
  }

  auto ErrorControl::check(const unsigned int step, const double reduction) -> State
  {
    const double residual = reduction * first_residual;
    history.resize(first_step + step + 1);
    history.back() = residual;

    const bool is_accurate = criteria.error_factor * error_ratio * residual <=
                             allowed_error * criteria.tolerance * speed;
    has_met_target = (residual <= target && is_accurate) ||
                     residual <= criteria.sufficient_reduction * history.front() ||
                     reduction <= criteria.reduction_per_run;
    if (has_met_target)
      return success;
    return reason_to_give_up() ? failure : iterate;
  }

  auto ErrorControl::reason_to_give_up() const -> std::optional<Outcome>
  {
    if (!(history.back() < diverged_residual))
      return Outcome::diverged;
    if (history.size() > criteria.max_steps)
      return Outcome::out_of_steps;
    if (defect_corrections == 0 &&
        steps_per_digit(history) > criteria.max_steps_per_digit)
      return Outcome::too_slow;
    return {};
  }

  auto ErrorControl::start_run(const double residual_to_reach) -> State
  {
    first_step     = history.size() - 1;
    first_residual = history.back();
    target         = residual_to_reach;
    error_ratio    = 0;
    return iterate;
  }

  auto ErrorControl::start_defect_correction() -> State
  {
    if (defect_corrections == criteria.defect_corrections)
      return finish(Outcome::converged);
    ++defect_corrections;
    return start_run(criteria.tolerance * history.back());
  }

  auto ErrorControl::finish(const Outcome reason) -> State
  {
    outcome = reason;
    return reason == Outcome::converged ? success : failure;
  }
} // namespace Cavity
