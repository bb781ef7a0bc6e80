#include <cavity/base/text.h>
#include <cavity/solver/iteration.h>
#include <cavity/solver/linear_solver.h>

namespace Cavity
{
  namespace
  {
    /// A residual that has grown by this factor will not come back.
    constexpr double divergence = 1e10;

    /// The most that one run of the outer method is asked to reduce the residual by.
    double reachable_reduction(const SolverParameters &solver)
    {
      // These need a linear preconditioner, which multigrid is only to single precision.
      const bool is_rigid =
        solver.method != Method::fgmres && solver.method != Method::stationary;
      return is_rigid && solver.uses(VelocitySolver::multigrid) ? 1e-5 : 1e-12;
    }

    std::string method_name(const SolverParameters &solver)
    {
      const std::array<std::string, 6> methods{{"FGMRES", "GMRES",
                                                "the stationary iteration", "MINRES",
                                                "QMR", "the direct solver"}};
      const std::array<std::string, 5> preconditioners{
        {"GSTS", "GSOR", "HSS", "the constraint preconditioner", "no preconditioner"}};

      return methods.at(std::size_t(solver.method)) +
             (solver.method == Method::direct ?
                "" :
                " with " + preconditioners.at(std::size_t(solver.preconditioner)));
    }
  } // namespace

  LinearSolver::LinearSolver(const SaddlePointSystem &system,
                             const Parameters        &parameters,
                             Log                     &log)
    : system(system)
    , solver(parameters.solver)
    , could_average(!parameters.fluid.viscosity.is_constant() &&
                    parameters.fluid.averaging == Averaging::none)
    , log(log)
    , preconditioning(make_preconditioning(system, parameters, log))
    , defect(zero_like(system.rhs))
  {
  }

  SolveReport LinearSolver::solve(FlowVector &x)
  {
    report           = {};
    report.gsts      = preconditioning.gsts;
    report.hss_alpha = preconditioning.hss_alpha;

    rhs_norm    = weighted_norm(system, system.rhs);
    defect_norm = compute_defect(system, x, system.rhs, defect);
    if (defect_norm > rhs_norm)
      {
        x           = 0;
        defect_norm = compute_defect(system, x, system.rhs, defect);
      }
    report.history = {rhs_norm > 0 ? defect_norm / rhs_norm : 0};

    double target    = solver.tolerance * rhs_norm;
    bool   converged = std::isfinite(rhs_norm) && reduce_defect(target, x);

    const std::size_t half = report.iterations / 2;
    if (solver.method == Method::stationary && half > 0)
      report.observed_rate = std::pow(report.history.back() / report.history[half],
                                      1. / double(report.iterations - half));

    // Under strong gravity, say, the tolerance is too weak for the velocity. We then go
    // on, relative to the part of the right-hand side that drives the flow. Neither this
    // nor a defect correction can fail by stalling, since rounding ends them.
    const auto refine = [&](const double finer_target) {
      target = finer_target;
      correct(target, x);
      converged = defect_norm <= solver.tolerance * rhs_norm &&
                  report.iterations < solver.maximum_iterations;
    };
    for (unsigned int round = 0; round < 2 && converged && system.may_hide_flow; ++round)
      if (const double scale = driving_force(x);
          scale < 0.1 * rhs_norm &&
          defect_norm > std::max(solver.tolerance * scale, 1e-15 * rhs_norm))
        refine(std::max(solver.tolerance * scale, 1e-16 * rhs_norm));
    for (unsigned int round = 0; round < *solver.defect_corrections && converged; ++round)
      if (defect_norm > 0)
        refine(solver.tolerance * defect_norm);

    if (system.null_space)
      system.null_space->remove_mean(x.block(1));
    log.end_progress();

    report.residual = rhs_norm == 0 ? 0 : defect_norm / rhs_norm;
    if (!converged)
      report.failure = failure_message(target);
    return report;
  }

  bool LinearSolver::reduce_defect(const double target, FlowVector &x)
  {
    // A method's own residual can drift from the true one, so we repeat while that helps.
    for (double aim = target; defect_norm > target; aim = target / 2)
      {
        const double before = defect_norm;
        correct(aim, x);
        if (report.iterations >= solver.maximum_iterations ||
            !(defect_norm < 0.9 * before))
          break;
      }
    return defect_norm <= target;
  }

  void LinearSolver::correct(const double target, FlowVector &x)
  {
    // Scaled to 1, the defect fits single precision whatever the units are.
    const double reduction = std::max(target / defect_norm, reachable_reduction(solver));
    const unsigned int earlier = report.iterations;
    defect /= defect_norm;

    FlowVector error = zero_like(x);
    iterate(system, preconditioning, solver, error, defect,
            [&](const unsigned int step, const double residual) {
              report.iterations = earlier + step;
              report.history.resize(report.iterations + 1);
              report.history.back() = residual * defect_norm / rhs_norm;
              log.progress(report.iterations, report.history.back());
              return residual > reduction && residual < divergence &&
                     report.iterations < solver.maximum_iterations;
            });

    x.add(defect_norm, error);
    defect_norm = compute_defect(system, x, system.rhs, defect);
  }

  // The forces that the pressure leaves over. They count by the velocity they cause, so
  // in very viscous fluid they get their small weight twice.
  double LinearSolver::driving_force(const FlowVector &x) const
  {
    const DistributedVector &weights    = system.residual_weights.block(0);
    FlowVector               unbalanced = zero_like(x);
    system.E.vmult(unbalanced.block(0), x.block(1));
    unbalanced.block(0) -= system.rhs.block(0);
    unbalanced.block(0).scale(weights);
    return weighted_norm(system, unbalanced) / weights.linfty_norm();
  }

  std::string LinearSolver::failure_message(const double target) const
  {
    if (!std::isfinite(rhs_norm))
      return "the right-hand side overflows. Choose units that bring the numbers nearer "
             "to 1";

    std::string how    = " stalled at the level of rounding errors";
    std::string advice = ". Raise Solver/Tolerance";
    if (!(report.residual < divergence / 10))
      {
        how    = " diverged";
        advice = "";
      }
    else if (report.iterations >= solver.maximum_iterations)
      {
        how    = " did not converge within Solver/Maximum iterations";
        advice = could_average ? ". If the viscosity jumps within cells, set "
                                 "Fluid/Viscosity averaging = harmonic" :
                                 "";
      }
    return concat(method_name(solver), how, ": after ", report.iterations,
                  " iterations the residual is ", scientific(report.residual, 2),
                  ", but ", scientific(target / rhs_norm, 2), " is wanted", advice);
  }

  DistributedVector LinearSolver::velocity_error(const FlowVector &x) const
  {
    FlowVector error = zero_like(x);
    if (preconditioning.error_from_residual && defect_norm > 0)
      {
        FlowVector unit_defect = defect;
        unit_defect /= defect_norm;
        preconditioning.error_from_residual.vmult(error, unit_defect);
        error *= defect_norm;
      }
    else
      error.block(0).add(100 * report.residual * x.block(0).linfty_norm());
    return error.block(0);
  }

  std::string describe_solver(const Parameters &parameters)
  {
    const SolverParameters          &solver = parameters.solver;
    const std::array<std::string, 3> inverses{{"multigrid", "AMG", "direct"}};

    std::string text = method_name(solver);
    if (solver.uses_gsts())
      text += concat(
        " (M: ", inverses.at(std::size_t(*solver.velocity_solver)),
        ", B: ", canonical(parameters.sources.at("Solver/GSTS/Schur approximation").text),
        ")");
    return text +
           (solver.operators == Operators::assembled ? ", assembled" : ", matrix free");
  }
} // namespace Cavity
