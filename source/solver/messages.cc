#include <cavity/base/text.h>
#include <cavity/solver/memory_estimate.h>
#include <cavity/solver/messages.h>

namespace Cavity
{
  namespace
  {
    /// The classes that do the work, as a reader finds them in deal.II and include/gsts.
    std::string method_name(const SolverSettings &solver, const bool with_preconditioner)
    {
      const std::map<Method, std::string> methods{
        {Method::fgmres, "SolverFGMRES"},
        {Method::gmres, "SolverGMRES"},
        {Method::stationary, "SolverGSTS (stationary)"},
        {Method::minres, "SolverMinRes"},
        {Method::qmr, "SolverQMRS"}};
      const std::map<Preconditioner, std::string> preconditioners{
        {Preconditioner::gsts, "PreconditionGSTS"},
        {Preconditioner::gsor, "PreconditionGSTS as GSOR"},
        {Preconditioner::hss, "HSS"},
        {Preconditioner::constraint, "the constraint preconditioner"},
        {Preconditioner::none, "no preconditioner"}};

      if (solver.method == Method::direct)
        return "the direct solver";

      if (!with_preconditioner)
        return methods.at(solver.method);
      return methods.at(solver.method) + " with " +
             preconditioners.at(solver.preconditioner);
    }

    /// What to set if the preconditioner does not suit the problem.
    std::string remedy_for(const LinearProblem &problem)
    {
      std::vector<std::string>        named = problem.settings.chosen_method;
      const std::vector<std::string> &more  = problem.settings.chosen_preconditioner;
      named.insert(named.end(), more.begin(), more.end());

      if (!named.empty())
        return "Remove " + boost::join(named, " and ") +
               ", so that the solver can choose its own set-up";
      if (can_factorize(problem))
        return "Set Solver/Method = direct";
      if (measure_difficulty(problem).cell_contrast > Difficulty::strong_contrast)
        return "Set Fluid/Viscosity averaging = harmonic";
      return "Raise Solver/Restart and Solver/Maximum iterations";
    }
  } // namespace

  std::string describe_solver(const SolverSettings &settings, const bool has_newton)
  {
    return (has_newton ? "Newton's method, by " : "") +
           method_name(settings, !has_newton) +
           (settings.operators == Operators::assembled ? ", assembled" : ", matrix free");
  }

  void explain_outcome(const LinearProblem        &problem,
                       const ErrorControl::Outcome outcome,
                       const double                tolerance,
                       SolveReport                &report)
  {
    std::string how, advice;
    switch (outcome)
      {
        case ErrorControl::Outcome::converged:
          return;
        case ErrorControl::Outcome::too_slow:
          report.failure = "it converges too slowly";
          return;
        case ErrorControl::Outcome::diverged:
          how    = " diverged";
          advice = remedy_for(problem);
          break;
        case ErrorControl::Outcome::out_of_steps:
          how    = " did not converge within " + problem.settings.name_of_iteration_limit;
          advice = steps_per_digit(report.history) < SetUp::hard_steps_per_digit ?
                     "Raise Solver/Maximum iterations" :

                     remedy_for(problem);
          break;
        case ErrorControl::Outcome::limited_by_rounding:
          how    = " stalled at the level of rounding errors";
          advice = "Raise Solver/Tolerance";
      }

    const bool is_error = report.residual() <= tolerance && report.error;
    const bool is_splitting =
      !report.preconditioner.is_factorization && !report.preconditioner.coarse_unknowns;
    report.advice  = ". " + advice;
    report.failure = concat(
      method_name(problem.settings, is_splitting), how, ": after ", report.iterations(),
      " iterations the ", is_error ? "estimated error is " : "residual is ",
      scientific(is_error ? *report.error : report.residual(), 2), ", but ",
      scientific((is_error ? ErrorControl::allowed_error : 1) * tolerance, 2),
      " is wanted");
  }
} // namespace Cavity
