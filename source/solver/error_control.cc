#include <cavity/solver/error_control.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <iostream>

namespace Cavity
{
  double envd(const char *n, double d)
  {
    return getenv(n) ? atof(getenv(n)) : d;
  }

  namespace
  {
    /// A residual that has grown to this size will not come back.
    constexpr double divergence = 1e9;

    /// A residual below this is rounding noise, as in a fluid at rest.
    constexpr double noise = 1e-15;
  } // namespace

  double steps_per_digit(const std::vector<double> &history)
  {
    const double digits = std::max(std::log10(history.front() / history.back()), 0.);
    return double(history.size() - 1) / (2 + digits);
  }

  // The estimate falls short by up to the inverse of the least eigenvalue of B^+ S, which
  // is about 3 in a square.
  ErrorControl::ErrorControl(const StoppingCriteria &criteria)
    : history(1)
    , criteria(criteria)
    , shortfall(envd("F0", 3.3))
  {
  }

  dealii::SolverControl::State ErrorControl::check(const unsigned int step,
                                                   const double       reduction)
  {
    const double residual = reduction * first_residual;
    history.resize(first_step + step + 1);
    history.back() = residual;

    if (residual <= target)
      return success;
    if (obstacle())
      return failure;

    // An early estimate of the error tells the next run how far it has to go.
    const bool is_halfway = residual < std::pow(criteria.tolerance, envd("HALF", 0.5));
    const bool pauses     = runs == 1 && criteria.sufficient_reduction == 0 && step > 0 &&
                        (envd("PAUSE", 0) == 1 || step % criteria.restart == 0) &&
                        is_halfway;
    return pauses ? success : iterate;
  }

  dealii::SolverControl::State ErrorControl::check_iterate(const Iterate &solution)
  {
    const double residual     = solution.residual;
    const bool   is_on_target = runs > 0 && history.back() <= target;
    history.back()            = residual;

    const double sufficient = criteria.sufficient_reduction * history.front();
    if (residual <= sufficient)
      return finish(Outcome::converged);
    if (!(residual < divergence))
      return finish(Outcome::diverged);
    if (defect_corrections > 0)
      return obstacle() ? finish(*obstacle()) : start_defect_correction();

    // A stiff body that moves as a whole has a large residual from rounding alone.
    const bool meets_tolerance = residual <= criteria.tolerance;
    const bool is_small =
      meets_tolerance || (is_on_target && solution.rounding_residual &&
                          residual <= solution.rounding_residual());

    const std::optional<double> last_error = error;
    if (solution.estimated_error &&
        (is_small || (runs > 0 && criteria.sufficient_reduction == 0)))
      update_error(solution);
    const double excess = error.value_or(0) / (allowed_error * criteria.tolerance);
    if (getenv("DBG"))
      std::cerr << "run " << runs << " it " << history.size() - 1 << " res " << residual
                << " est " << estimate.value_or(0) << " corr " << solution.correction
                << " f " << shortfall << "\n";
    if (is_small && excess <= 1)
      return start_defect_correction();
    if (obstacle())
      return finish(*obstacle());

    // A run that reached its target and still gained next to nothing has met rounding.
    const bool has_helped = residual < 0.9 * first_residual ||
                            (error && (!last_error || *error < *last_error / 2));
    if ((is_on_target && !has_helped) || (meets_tolerance && residual <= noise))
      return meets_tolerance ? start_defect_correction() :
                               finish(Outcome::limited_by_rounding);

    // The error falls in proportion to the residual, roughly.
    double wanted = is_small ? residual : criteria.tolerance;
    if (excess > 1)
      wanted =
        std::min(wanted, std::max(residual / excess / envd("MARGIN", 2), noise / 10));
    return start_run(std::max(wanted, sufficient));
  }

  // The last run has found the error that the estimate before it stood for.
  void ErrorControl::update_error(const Iterate &solution)
  {
    if (estimate > 0 && envd("MEASURE", 1))
      shortfall = std::max(shortfall, solution.correction / *estimate);
    estimate = solution.estimated_error();
    error    = shortfall * *estimate;
  }

  std::optional<ErrorControl::Outcome> ErrorControl::obstacle() const
  {
    if (!(history.back() < divergence))
      return Outcome::diverged;
    if (history.size() > criteria.max_steps)
      return Outcome::out_of_steps;
    if (defect_corrections == 0 &&
        steps_per_digit(history) > criteria.max_steps_per_digit)
      return Outcome::too_slow;
    return {};
  }

  dealii::SolverControl::State ErrorControl::start_run(const double residual_to_reach)
  {
    ++runs;
    first_step     = history.size() - 1;
    first_residual = history.back();
    target = std::max(residual_to_reach, criteria.reduction_per_run * first_residual);
    return iterate;
  }

  dealii::SolverControl::State ErrorControl::start_defect_correction()
  {
    if (defect_corrections == criteria.defect_corrections)
      return finish(Outcome::converged);
    ++defect_corrections;
    return start_run(criteria.tolerance * history.back());
  }

  dealii::SolverControl::State ErrorControl::finish(const Outcome reason)
  {
    outcome = reason;
    return reason == Outcome::converged ? success : failure;
  }
} // namespace Cavity
