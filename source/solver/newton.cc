#include <cavity/base/text.h>
#include <cavity/solver/memory_estimate.h>
#include <cavity/solver/newton.h>
#include <cavity/solver/residual.h>

#include <iomanip>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// From Stokes flow, Newton's method usually reaches this Reynolds number at once.
    constexpr double first_reynolds_number = 200;

    /// Beyond this Reynolds number between two nodes, a flow is too poor a start for the
    /// next mesh.
    constexpr double largest_cell_reynolds_number = 32;

    // Sizes of a step, relative to the velocity. A longer one than the first is damped.
    // After one under the second, the flow is a good start for the next density or mesh,
    // and the last factorization is a good preconditioner.
    constexpr double longest_step = 0.5, short_step = 0.03;

    /// A relative residual that no step can reduce.
    constexpr double rounding = 1e-14;

    constexpr unsigned int most_steps_at_a_density = 15, most_steps_on_a_mesh = 200;

    /// Each linear solve reduces its residual at least by this factor.
    constexpr double least_reduction = 0.03;

    /// Up to this size, factorizing the Jacobian is quicker than iterating.
    constexpr unsigned int few_unknowns = 20000;

    /// With more iterations than this for each digit, factorizing is quicker.
    template <int dim>
    constexpr double most_steps_per_digit = dim == 2 ? 40 : 120;
  } // namespace

  template <int dim>
  Newton<dim>::Newton(const Parameters      &parameters,
                      const FlowModel       &model,
                      const TaylorHood<dim> &space,
                      Log                   &log)
    : parameters(parameters)
    , model(model)
    , space(space)
    , log(log)
  {
  }

  template <int dim>
  void Newton<dim>::approach(const StokesFlow &stokes, FlowVector &x)
  {
    continuation(stokes, x, /*is_preliminary=*/true);
    result.system.reset();
    result.report.failure.clear();
  }

  template <int dim>
  auto Newton<dim>::solve(const StokesFlow &stokes, FlowVector &x) -> Result
  {
    const bool has_arrived = continuation(stokes, x, /*is_preliminary=*/false);
    newton.reynolds        = scales(stokes, x);
    newton.density         = model.density;

    std::string &failure = result.report.failure;
    if (!has_arrived)
      {
        if (failure.empty())
          {
            failure              = "Newton's method did not converge";
            result.report.advice = ". Raise Refinement/Initial, or lower Fluid/Density";
            if (!is_constant(model.body_force))
              result.report.advice +=
                ". If the pressure nearly balances Fluid/Body force, take the "
                "gradient part out of that";
            result.report.history.back() = newton.residuals.front();
          }
        if (reached > 0)
          failure = concat(
            std::setprecision(5),
            "no steady flow was found. The continuation came to Density = ", reached,
            " of ", model.density, ", which for the speed ", newton.reynolds.speed,
            " and the length ", newton.reynolds.length, " is a Reynolds number of ",
            newton.reynolds.at(reached), ". Beyond that, ", failure);
      }
    else if (!model.free_motions.empty())
      {
        FlowVector forces = zero_like(x);
        result.system->A.vmult(forces, x);
        forces -= result.system->rhs;
        result.system->removed_force = result.system->remove_driving_forces(
          forces.block(0), result.system->rhs.block(0).l1_norm());
      }
    result.report.newton = std::exchange(newton, {});
    inverse.reset();
    coarse = {};
    return std::exchange(result, Result());
  }

  template <int dim>
  bool Newton<dim>::continuation(const StokesFlow &stokes,
                                 FlowVector       &x,
                                 const bool        is_preliminary)
  {
    factorizes = x.size() <= few_unknowns || parameters.solver.method == Method::direct;
    inverse.reset();
    coarse                       = {};
    const unsigned int last_step = newton.steps + most_steps_on_a_mesh;

    const double nodes_across =
      space.degree * std::pow(double(space.mesh().n_global_active_cells()), 1. / dim);
    const double least_step = is_preliminary ? 0.2 : 0.01;
    continuation_step       = std::max(continuation_step, reached / 2);

    FlowVector start = x;
    for (bool is_from_this_mesh = false;
         result.report.converged() && newton.steps < last_step;)
      {
        if (reached == 0 && !is_from_this_mesh)
          {
            result.report.append(
              stokes.solver.solve(x, stokes.system.rhs, stokes.system.wall_speed));
            start = x;
            continuation_step =
              std::min(model.density, first_reynolds_number / scales(stokes, x).at(1));
            is_from_this_mesh = true;
            continue;
          }

        const double resolved_density =
          largest_cell_reynolds_number * nodes_across / scales(stokes, x).at(1);
        const double goal = is_preliminary ?
                              std::clamp(resolved_density, reached, model.density) :
                              model.density;
        const double density =
          reached + 1.3 * continuation_step < goal ? reached + continuation_step : goal;

        const unsigned int before = newton.steps;
        if (iterate(stokes, x, density, /*is_final=*/!is_preliminary && density == goal))
          {
            continuation_step *= density < goal && newton.steps - before <= 3 ? 2 : 1;
            reached = density;
            if (density == goal)
              return true;
            start             = x;
            is_from_this_mesh = true;
            continue;
          }

        x                 = start;
        continuation_step = (density - reached) / 3;
        if (continuation_step > least_step * reached || !result.report.converged())
          continue;
        if (is_from_this_mesh || is_preliminary)
          return false;

        // The last mesh's flow is no start for this one.
        reached = 0;
      }
    return false;
  }

  template <int dim>
  bool Newton<dim>::iterate(const StokesFlow &stokes,
                            FlowVector       &x,
                            const double      density,
                            const bool        is_final)
  {
    std::vector<double> &residuals = newton.residuals;
    residuals.clear();
    drift += std::abs(density - reached) / density;

    double last_step = std::numeric_limits<double>::max();
    for (unsigned int k = 0; k < most_steps_at_a_density; ++k)
      {
        const FlowVector field = space.to_field(x);
        const Inertia    inertia{density, field.block(0)};
        result.system.reset(); // to make room
        result.system              = std::make_unique<StokesSystem>(stokes.discrete,
                                                       parameters.operators(), &inertia);
        const StokesSystem &system = *result.system;

        // At the point of linearization, the linear residual is the nonlinear one.
        FlowVector   step   = zero_like(x);
        const double defect = compute_defect(system, x, system.rhs, step);
        residuals.push_back(defect == 0 ? 0 : defect / weighted_norm(system, system.rhs));

        // If the last solve met the tolerance, and the nonlinearity has added next to
        // nothing, what is left are the defect corrections and the error estimate.
        const bool is_last =
          is_final &&
          (defect == 0 ||
           (k > 0 && result.report.error &&
            residuals.back() <= std::max(2 * result.report.residual(), rounding)));

        // This forcing term keeps the convergence quadratic.
        const double reduction =
          is_last || defect == 0 ?
            0 :
            std::min(least_reduction, residuals.back() / residuals.front());
        const unsigned int earlier = result.report.iterations();
        step                       = x;
        result.report.append(linear_step(stokes, x, inertia, reduction, is_last));
        if (!result.report.converged() || is_last)
          return result.report.converged();

        step.sadd(-1, 1, x);
        const double size =
          step.all_zero() ? 0 : step.block(0).l2_norm() / field.block(0).l2_norm();
        drift += size;
        log.step(concat(std::setprecision(5), "  Newton step ", ++newton.steps, " on ",
                        with_commas(double(x.size())), " unknowns, Density ", density,
                        ": residual ", scientific(residuals.back(), 1), ", change ",
                        scientific(size, 1), ", iterations ",
                        result.report.iterations() - earlier,
                        factorizes ? " (factorized)" : ""));

        if (size < short_step && !is_final)
          return true;
        if (!(size < std::max(last_step, short_step)) && k > 1)
          return false;
        if (size > longest_step)
          x.add(longest_step / size - 1, step);
        last_step = size;
      }
    return false;
  }

  template <int dim>
  SolveReport Newton<dim>::linear_step(const StokesFlow &stokes,
                                       FlowVector       &x,
                                       const Inertia    &inertia,
                                       const double      reduction,
                                       const bool        is_last)
  {
    const DiscreteProblem problem{parameters, model, *result.system, &stokes.discrete};
    StoppingCriteria criteria = stopping_criteria(parameters, result.system->wall_speed);
    criteria.sufficient_reduction = reduction;
    if (!is_last)
      criteria.defect_corrections = 0;

    const auto solve_with = [&](const Preconditioning  &preconditioning,
                                const StoppingCriteria &until) {
      LinearSolver solver(problem, preconditioning, log);
      SolveReport  report = solver.solve(x, result.system->rhs, until);
      if (is_last && report.converged())
        result.velocity_error = solver.velocity_error();
      return report;
    };

    if (!factorizes)
      {
        StoppingCriteria while_quick = criteria;
        if (can_factorize(problem))
          while_quick.max_steps_per_digit = most_steps_per_digit<dim>;

        if (!coarse && last_factorized)
          coarse = last_factorized->on(space);
        SolveReport report =
          solve_with(coarse ? with_coarse_correction(problem.system, coarse,
                                                     stokes.solver.preconditioner()) :
                              stokes.solver.preconditioner(),
                     while_quick);
        if (!report.is_too_slow)
          return report;
        result.report.append(report);
        factorizes = true;
      }

    if (!inverse || drift > short_step || parameters.solver.method == Method::direct)
      {
        // The old ones go first, to make room.
        inverse.reset();
        coarse = {};
        last_factorized.reset();
        if (problem.system.matrices)
          inverse = factorize_system(problem.system, parameters.solver);
        else
          inverse = factorize_system(
            StokesSystem(stokes.discrete, Operators::assembled, &inertia),
            parameters.solver);
        last_factorized.emplace(space, inverse->action);
        drift = 0;
      }
    return solve_with(*inverse, criteria);
  }

  template <int dim>
  Reynolds Newton<dim>::scales(const StokesFlow &stokes, const FlowVector &x) const
  {
    return reynolds_scales(stokes.discrete, space.to_field(x).block(0));
  }

  template class Newton<2>;
  template class Newton<3>;
} // namespace Cavity
