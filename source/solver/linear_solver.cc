#include <cavity/base/text.h>
#include <cavity/solver/compact_fgmres.h>
#include <cavity/solver/linear_solver.h>
#include <cavity/solver/residual.h>

#include <gsts/solver_gsts.h>

#include <deal.II/lac/solver_gmres.h>
#include <deal.II/lac/solver_minres.h>
#include <deal.II/lac/solver_qmrs.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// A residual that has grown by this factor will not come back.
    constexpr double divergence = 1e10;

    /// A run of the outer method that leaves more of the defect has met rounding errors.
    constexpr double stagnation = 0.9;

    /// The most that one run of the outer method is asked to reduce the residual by.
    double reachable_reduction(const SolverParameters &solver, const SetUp &set_up)
    {
      // Multigrid is a linear operator only to single precision.
      const bool needs_linear_preconditioner =
        solver.method != Method::fgmres && solver.method != Method::stationary;
      return needs_linear_preconditioner && solver.uses_gsts() &&
                 set_up.M == VelocitySolver::multigrid ?
               1e-5 :
               1e-12;
    }

    /// Leaves it to a function of the step and the method's norm whether to go on.
    struct Monitor : SolverControl
    {
      State check(const unsigned int step, const double norm) override
      {
        return goes_on(step, norm) ? iterate : success;
      }

      std::function<bool(unsigned int, double)> goes_on;
    };

    /// SolverQMRS relies on new vectors being zero, without seeing to it.
    struct ZeroedMemory : PrimitiveVectorMemory<FlowVector>
    {
      FlowVector *alloc() override
      {
        return new FlowVector(zero_like(*layout));
      }

      const FlowVector *layout = nullptr;
    };

    /// The same restart length and orthogonalization with every version of deal.II.
    template <typename Solver>
    auto gmres_settings(const unsigned int                  restart,
                        [[maybe_unused]] const unsigned int auxiliary_vectors)
    {
#if DEAL_II_VERSION_GTE(9, 6, 0)
      // The default, delayed Gram-Schmidt, overlooks a gain of over 8 digits in one step.
      typename Solver::AdditionalData settings(restart);
      settings.orthogonalization_strategy =
        LinearAlgebra::OrthogonalizationStrategy::modified_gram_schmidt;
      return settings;
#else
      return typename Solver::AdditionalData(restart + auxiliary_vectors);
#endif
    }

    std::string method_name(const SolverParameters &solver)
    {
      const std::map<Method, std::string> methods{
        {Method::fgmres, "FGMRES"},
        {Method::gmres, "GMRES"},
        {Method::stationary, "the stationary iteration"},
        {Method::minres, "MINRES"},
        {Method::qmr, "QMR"}};
      const std::map<Preconditioner, std::string> preconditioners{
        {Preconditioner::gsts, "GSTS"},
        {Preconditioner::gsor, "GSOR"},
        {Preconditioner::hss, "HSS"},
        {Preconditioner::constraint, "the constraint preconditioner"},
        {Preconditioner::none, "no preconditioner"}};

      return solver.method == Method::direct ?
               "the direct solver" :
               methods.at(solver.method) + " with " +
                 preconditioners.at(solver.preconditioner);
    }
  } // namespace

  LinearSolver::LinearSolver(const DiscreteProblem      &problem,
                             Log                        &log,
                             const std::optional<SetUp> &earlier)
    : problem(problem)
    , solver(problem.parameters.solver)
    , system(problem.system)
    , log(log)
    , difficulty(measure_difficulty(problem))
    , set_up(choose_set_up(problem, difficulty, earlier ? earlier->sturdiness : 0))
    , defect(zero_like(system.rhs))
  {
    if (solver.uses_gsts() && (!earlier || earlier->text() != set_up.text()))
      log.print("Set-up      " + set_up.text() +
                (set_up.reason.empty() ? "" : ", since " + set_up.reason));
    preconditioning =
      solver.uses_gsts() ? make_gsts(problem, set_up, log) : make_rival(problem, log);
  }

  // A set-up without a reason counts as named, and so is never replaced.
  LinearSolver::LinearSolver(const DiscreteProblem &problem,
                             Log                   &log,
                             SetUp                  set_up,
                             Preconditioning        preconditioning)
    : problem(problem)
    , solver(problem.parameters.solver)
    , system(problem.system)
    , log(log)
    , set_up(std::move(set_up))
    , preconditioning(std::move(preconditioning))
    , defect(zero_like(system.rhs))
  {
    this->set_up.reason.clear();
  }

  SolveReport LinearSolver::solve(FlowVector &x, const Effort &effort)
  {
    this->effort = effort;
    has_given_up = false;
    system.remove_means(x);
    rhs_norm    = weighted_norm(system, system.rhs);
    defect_norm = compute_defect(system, x, system.rhs, defect);
    if (defect_norm > rhs_norm && effort.is_whole_solve)
      {
        x           = 0;
        defect_norm = compute_defect(system, x, system.rhs, defect);
      }
    report         = {};
    report.history = {rhs_norm > 0 ? defect_norm / rhs_norm : 0};
    estimated_error.reinit(0);

    bool converged = is_in_range() && converge(x);

    const std::size_t half = report.iterations / 2;
    if (solver.method == Method::stationary && half > 0)
      report.observed_rate = std::pow(report.history.back() / report.history[half],
                                      1. / double(report.iterations - half));

    // A defect correction cannot fail by stalling, since rounding ends it.
    for (unsigned int round = 0; round < problem.parameters.defect_corrections() &&
                                 effort.is_whole_solve && converged && defect_norm > 0;
         ++round)
      {
        correct(solver.tolerance * defect_norm, x);
        converged = defect_norm < divergence * rhs_norm &&
                    report.iterations < solver.maximum_iterations;
      }

    log.end_progress();

    if (solver.uses_gsts())
      report.set_up = set_up;
    report.gsts      = preconditioning.gsts;
    report.hss_alpha = preconditioning.hss_alpha;
    report.residual  = rhs_norm == 0 ? 0 : defect_norm / rhs_norm;
    if (!converged)
      report.failure = failure_message();
    return report;
  }

  // A method's own residual can drift from the true one. And a small residual still
  // leaves a large error on a fine mesh, or if the pressure balances most of the force.
  // So we repeat while that helps.
  bool LinearSolver::converge(FlowVector &x)
  {
    // Below this share of the right-hand side, a residual is that of a fluid at rest.
    constexpr double noise = 1e-15;

    const double enough = effort.reduction * defect_norm;
    const double wanted = solver.tolerance * rhs_norm;
    double target = std::max(wanted, enough), excess = std::numeric_limits<double>::max();
    while (defect_norm > 0)
      {
        const auto before = std::tuple(defect_norm, excess, set_up.sturdiness);
        const bool runs   = defect_norm > target;
        if (runs)
          correct(target, x);
        if (!(defect_norm < divergence / 10 * rhs_norm) || has_given_up)
          return false;
        if (defect_norm <= 1.1 * enough)
          return true;
        if (set_up.sturdiness != std::get<2>(before))
          continue;

        // A stiff body that moves as a whole has a large residual from rounding alone.
        const bool is_small =
          defect_norm <= wanted ||
          (problem.space && defect_norm <= rounding_residual(system, x));
        excess = 0;
        if (problem.space && is_small)
          {
            report.error =
              velocity_error().linfty_norm() / std::max(largest_speed(x), 1e-300);
            excess = *report.error / allowed_estimate();
          }
        if (is_small && excess <= 1)
          return true;
        if (report.iterations >= solver.maximum_iterations)
          return false;

        const bool has_helped = defect_norm < stagnation * std::get<0>(before) ||
                                (is_small && excess < std::get<1>(before) / 2);
        if ((runs && !has_helped) ||
            (defect_norm <= wanted && defect_norm <= noise * rhs_norm))
          return defect_norm <= wanted;
        target = is_small ? std::max(defect_norm / excess / 2,
                                     std::min(noise * rhs_norm, wanted) / 10) :
                            wanted / 2;
        target = std::max(target, enough);
      }
    return true;
  }

  bool LinearSolver::is_stalling(const unsigned int first_iteration,
                                 const double       target) const
  {
    // A step of the simplest set-up costs a third of the others', and GMRES needs longer
    // to get going on a problem that is known to be hard.
    const bool is_simple =
      set_up.M == VelocitySolver::multigrid || set_up.M == VelocitySolver::amg;
    const unsigned int window = is_simple ? 10 : 30, budget = is_simple ? 80 : 200;
    const unsigned int steps = report.iterations - first_iteration;
    if (steps < 2 * window)
      return false;

    const double residual = report.history.back();
    const double rate =
      std::log(report.history[report.iterations - window] / residual) / window;
    return std::log(residual * rhs_norm / target) >
           rate * std::max<double>(window, double(budget) - steps);
  }

  void LinearSolver::correct(const double target, FlowVector &x)
  {
    const double reachable = reachable_reduction(solver, set_up);
    const double reduction = std::max(target / defect_norm, reachable);

    // Scaled to 1, the defect fits single precision whatever the units are.
    defect /= defect_norm;
    ScaledSystem scaled(system, preconditioning.action, solver.method, defect);
    FlowVector   error = zero_like(x);

    // GMRES preconditions unit vectors that resemble its residual. That tells at no cost
    // which error the residual stands for, and saves a restart.
    const bool watches_error =
      problem.space && preconditioning.shows_error && solver.method != Method::qmr;
    double             speed = largest_speed(x) / defect_norm, gain = 0;
    const FlowOperator preconditioner = [&](FlowVector &dst, const FlowVector &src) {
      scaled.preconditioner.vmult(dst, src);
      if (!watches_error)
        return;
      const double size = dst.block(0).linfty_norm();
      speed             = gain == 0 ? std::max(speed, size) : speed;
      gain              = std::max(size, gain / 2);
    };

    const std::optional<SetUp> sturdier = sturdier_set_up(problem, difficulty, set_up);
    bool                       stalls   = false;

    Monitor control;
    control.goes_on = [&, earlier = report.iterations](const unsigned int step,
                                                       const double       norm) {
      const double residual = scaled.weighted_residual(error, norm);
      report.iterations     = earlier + step;
      report.history.resize(report.iterations + 1);
      report.history.back() = residual * defect_norm / rhs_norm;
      log.progress(report.iterations, report.history.back());

      const double left     = report.history.back() / report.history.front();
      const bool   is_rough = residual > reachable && left > effort.reduction &&
                            gain * residual > allowed_estimate() * speed;
      if (!(residual > reduction || is_rough) || !(residual < divergence) ||
          report.iterations >= solver.maximum_iterations)
        return false;
      has_given_up = report.iterations >
                     effort.iterations_per_digit * (1 - std::log10(std::min(left, 1.)));
      stalls = sturdier && is_stalling(earlier, reduction * defect_norm);
      return !stalls && !has_given_up;
    };
    const auto run = [&](auto &&method) {
      method.solve(scaled.matrix, error, defect, preconditioner);
    };

    // deal.II's pool would keep the vectors, and add them to the output's memory.
    PrimitiveVectorMemory<FlowVector> memory;
    ZeroedMemory                      zeroed_memory;
    zeroed_memory.layout = &x;

    using Fgmres     = SolverFGMRES<FlowVector>;
    using Gmres      = SolverGMRES<FlowVector>;
    using Stationary = GSTS::SolverGSTS<FlowVector>;

    const unsigned int m = std::min(solver.restart, solver.maximum_iterations);
    const double tau = preconditioning.gsts ? preconditioning.gsts->parameters.tau : 1;
    switch (solver.method)
      {
        case Method::fgmres:
          // The error can call for a residual a hundred times under the tolerance.
          if (solver.uses_gsts() && set_up.M == VelocitySolver::multigrid)
            solve_by_compact_fgmres(scaled.matrix, error, defect, preconditioner, control,
                                    m,
                                    effort.reduction > 0 ? reduction : reduction / 100);
          else
            run(Fgmres(control, memory, gmres_settings<Fgmres>(m, 1)));
          break;
        case Method::gmres:
          {
            Gmres::AdditionalData settings = gmres_settings<Gmres>(m, 2);
            settings.right_preconditioning = true;
            run(Gmres(control, memory, settings));
            break;
          }
        case Method::stationary:
          run(Stationary(control, memory, Stationary::AdditionalData(tau)));
          break;
        case Method::minres:
          run(SolverMinRes<FlowVector>(control, memory));
          break;
        case Method::qmr:
          // Its test for breakdown is absolute, and so would depend on the units.
          run(SolverQMRS<FlowVector>(control, zeroed_memory,
                                     SolverQMRS<FlowVector>::AdditionalData(
                                       false, 0, /*breakdown_testing=*/false)));
          break;
        case Method::direct:
          scaled.preconditioner.vmult(error, defect);
          control.check(1, 0);
      }

    x.add(defect_norm, error);
    defect_norm = compute_defect(system, x, system.rhs, defect);
    estimated_error.reinit(0);

    if (stalls)
      {
        log.end_progress();
        log.print(concat("Set-up      ", sturdier->text(),
                         sturdier->text() == set_up.text() ? ", made more thorough" : "",
                         ", since the last one stalled at iteration ",
                         report.iterations));
        set_up          = *sturdier;
        preconditioning = {}; // to make room
        preconditioning = make_gsts(problem, set_up, log);
      }
  }

  // The error may be 10 tolerances. Its estimate is too small by up to the inverse of the
  // least eigenvalue of B^+ S. That is about 3, but the pressure mass matrix has smaller
  // eigenvalues in any domain that is more slender than a square.
  double LinearSolver::allowed_estimate() const
  {
    const bool is_rough =
      set_up.B == SchurApproximation::pressure_mass && difficulty.slenderness > 1.05;
    return (is_rough ? 0.5 : 3) * solver.tolerance;
  }

  // Norms are sums of squares, and the residual must be able to fall by many digits.
  bool LinearSolver::is_in_range() const
  {
    return std::isfinite(rhs_norm) && (rhs_norm > 1e-120 || system.rhs.all_zero());
  }

  double LinearSolver::largest_speed(const FlowVector &x) const
  {
    const auto on_walls = [](const auto &space) {
      return space.boundary_values.linfty_norm();
    };
    return std::max(x.block(0).linfty_norm(),
                    problem.space ? problem.with_space(on_walls) : 0);
  }

  const Preconditioning &LinearSolver::preconditioner()
  {
    if (!preconditioning.error_from_residual)
      preconditioning.error_from_residual = make_error_estimator(problem, difficulty);
    return preconditioning;
  }

  const DistributedVector &LinearSolver::velocity_error()
  {
    if (estimated_error.size() > 0)
      return estimated_error;

    FlowVector error = zero_like(defect);
    if (defect_norm > 0)
      {
        defect /= defect_norm;
        preconditioner().error_from_residual.vmult(error, defect);
        system.remove_means(error);
        defect *= defect_norm;
        error.block(0) *= defect_norm;
      }
    estimated_error.swap(error.block(0));
    return estimated_error;
  }

  std::string LinearSolver::failure_message() const
  {
    if (!is_in_range())
      return concat("the right-hand side ", rhs_norm < 1 ? "underflows" : "overflows",
                    ". Choose units that bring the numbers nearer to 1");

    std::string how    = " stalled at the level of rounding errors",
                advice = "Raise Solver/Tolerance";
    if (!(report.residual < divergence / 10))
      {
        how    = " diverged";
        advice = remedy_for(problem, difficulty);
      }
    else if (report.iterations >= solver.maximum_iterations)
      {
        // Whether the later half's rate would reach the tolerance in a few hundred steps.
        const std::size_t half = (report.iterations + 1) / 2;
        const double      rate =
          std::log(report.history[report.iterations - half] / report.history.back()) /
          double(half);
        const bool is_near = report.iterations < 200 &&
                             std::log(report.residual / solver.tolerance) < 300 * rate;
        how = " did not converge within Solver/Maximum iterations";
        advice =
          is_near ? "Raise Solver/Maximum iterations" : remedy_for(problem, difficulty);
      }

    const bool is_residual = !(report.residual <= solver.tolerance) || !report.error;
    return concat(method_name(solver), how, ": after ", report.iterations,
                  " iterations the ",
                  is_residual ? "residual is " : "estimated error is ",
                  scientific(is_residual ? report.residual : *report.error, 2), ", but ",
                  scientific(is_residual ? solver.tolerance : allowed_estimate(), 2),
                  " is wanted. ", advice);
  }

  std::string describe_solver(const Parameters &parameters)
  {
    return (parameters.fluid.density > 0 ? "Newton's method, by " : "") +
           method_name(parameters.solver) +
           (parameters.operators() == Operators::assembled ? ", assembled" :
                                                             ", matrix free");
  }
} // namespace Cavity
