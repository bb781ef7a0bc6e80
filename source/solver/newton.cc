#include <cavity/base/text.h>
#include <cavity/solver/newton.h>
#include <cavity/solver/residual.h>

#include <iomanip>

namespace Cavity
{
  namespace
  {
    /// After a step above the first size the Jacobian is Picard's, and after one below
    /// the second it is Newton's.
    constexpr double picard_step = 0.2, newton_step = 0.02;

    /// Each linear solve reduces its residual at least by this factor.
    constexpr double least_reduction = 0.1;

    /// A step that would change the velocity by more than this share of it is damped.
    constexpr double longest_step = 0.5;

    /// So many steps in a row without a shorter one than all before show a failure. One
    /// that had to be damped counts twice.
    constexpr unsigned int patience = 8;

    /// A relative residual that no step can reduce.
    constexpr double rounding = 1e-14;

    /// The factor by which a linear solve must reduce its residual. A step leaves an
    /// error of the order of its square, so it needs no more digits than the flow already
    /// has.
    double forcing_term(const double               distance,
                        const std::vector<double> &residuals,
                        const double               least)
    {
      const double progress =
        residuals.back() == 0 ? 0 : residuals.back() / residuals.front();
      return std::clamp(std::min(distance, progress), least, least_reduction);
    }
  } // namespace

  template <int dim>
  bool Newton<dim>::solve(
    FlowVector &x, const double density, double distance, const Goal goal, Result &result)
  {
    std::vector<double> &residuals = result.newton.residuals;
    residuals.clear();

    double shortest = std::numeric_limits<double>::max();
    for (unsigned int in_vain = 0; in_vain < patience;)
      {
        const FlowVector field = space.to_field(x);
        const double     weight =
          std::clamp((picard_step - distance) / (picard_step - newton_step), 0., 1.);
        const Inertia inertia{density, field.block(0), blends_picard ? weight : 1};
        result.system.reset(); // to make room
        result.system              = std::make_unique<StokesSystem>(stokes, inertia);
        const StokesSystem &system = *result.system;

        // At the point of linearization, the linear residual is the nonlinear one.
        FlowVector   step   = zero_like(x);
        const double defect = compute_defect(system, x, system.rhs, step);
        residuals.push_back(defect == 0 ? 0 : defect / weighted_norm(system, system.rhs));

        // If the last solve met the tolerance, and the nonlinearity has added next to
        // nothing, what is left are the defect corrections and the error estimate.
        const bool is_last =
          goal == Goal::tolerance &&
          (defect == 0 ||
           (residuals.size() > 1 && result.linear.error &&
            residuals.back() <= std::max(2 * result.linear.residual(), rounding)));

        StoppingCriteria criteria = stopping_criteria(parameters, system.wall_speed);
        if (!is_last)
          {
            criteria.defect_corrections   = 0;
            criteria.sufficient_reduction = forcing_term(
              distance, residuals, goal == Goal::rough ? short_step : rounding);
          }
        step = x;
        const SolveReport linear =
          linear_solver.solve(system, inertia, distance, x, criteria);
        result.linear.append(linear);
        if (!linear.converged() || is_last || density == 0)
          return linear.converged();

        step.sadd(-1, 1, x);
        distance =
          step.all_zero() ? 0 : step.block(0).l2_norm() / field.block(0).l2_norm();
        if (residuals.size() == 1)
          first_step = distance;
        result.newton.factorized_steps += linear.preconditioner.is_factorization ? 1 : 0;
        log.step(concat(std::setprecision(5), "  Newton step ", ++result.newton.steps,
                        " on ", with_commas(double(x.size())), " unknowns, Density ",
                        density, ": residual ", scientific(residuals.back(), 1),
                        ", change ", scientific(distance, 1), ", iterations ",
                        linear.iterations(),
                        linear.preconditioner.is_factorization ? " (factorized)" : ""));

        if (distance < short_step && goal == Goal::rough)
          return true;
        if (distance > longest_step)
          x.add(longest_step / distance - 1, step);
        in_vain =
          distance < 0.95 * shortest ? 0 : in_vain + (distance > longest_step ? 2 : 1);
        shortest = std::min(shortest, distance);
      }
    return false;
  }

  template struct Newton<2>;
  template struct Newton<3>;
} // namespace Cavity
