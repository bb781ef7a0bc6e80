#include <cavity/base/text.h>
#include <cavity/solver/linear_solver.h>
#include <cavity/solver/memory_estimate.h>

namespace Cavity
{
  namespace
  {
    /// The classes that do the work, as a reader finds them in deal.II and include/gsts.
    std::string method_name(const Parameters &parameters)
    {
      const SolverParameters             &solver = parameters.solver;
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

      // With inertia, the preconditioner depends on the mesh, and has its own line.
      if (parameters.fluid.density > 0 && !parameters.is_unsteady())
        return methods.at(solver.method);
      return methods.at(solver.method) + " with " +
             preconditioners.at(solver.preconditioner);
    }

    /// What to set if the preconditioner does not suit the problem.
    std::string remedy_for(const DiscreteProblem &problem)
    {
      const Parameters        &parameters = problem.parameters;
      std::vector<std::string> named      = preconditioner_settings(parameters);
      for (const char *const entry : {"Solver/Restart", "Solver/Method"})
        if (!parameters.sources.at(entry).is_default)
          named.insert(named.begin(), parameters.setting(entry));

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

  std::vector<std::string> preconditioner_settings(const Parameters &parameters)
  {
    std::vector<std::string> named;
    for (const char *const entry :
         {"Preconditioner", "Velocity solver", "GSTS/Schur approximation", "GSTS/Omega 1",
          "GSTS/Omega 2", "GSTS/Tau", "GSTS/Scale"})
      if (const std::string path = concat("Solver/", entry);
          !parameters.sources.at(path).is_default)
        named.push_back(parameters.setting(path));
    return named;
  }

  std::string describe_solver(const Parameters &parameters)
  {
    const bool has_newton = parameters.fluid.density > 0 && !parameters.is_unsteady();
    return (has_newton ? "Newton's method, by " : "") + method_name(parameters) +
           (parameters.operators() == Operators::assembled ? ", assembled" :
                                                             ", matrix free");
  }

  std::string failure_message(const DiscreteProblem      &problem,
                              const ErrorControl::Outcome outcome,
                              const SolveReport          &report,
                              const double                tolerance)
  {
    std::string how, advice;
    switch (outcome)
      {
        case ErrorControl::Outcome::converged:
          return "";
        case ErrorControl::Outcome::too_slow:
          return "it converges too slowly";
        case ErrorControl::Outcome::diverged:
          how    = " diverged";
          advice = remedy_for(problem);
          break;
        case ErrorControl::Outcome::out_of_steps:
          how    = " did not converge within Solver/Maximum iterations";
          advice = steps_per_digit(report.history) < SetUp::hard_steps_per_digit ?
                     "Raise Solver/Maximum iterations" :
                     remedy_for(problem);
          break;
        case ErrorControl::Outcome::limited_by_rounding:
          how    = " stalled at the level of rounding errors";
          advice = "Raise Solver/Tolerance";
      }

    const bool is_error = report.residual() <= tolerance && report.error;
    return concat(method_name(problem.parameters), how, ": after ", report.iterations(),
                  " iterations the ", is_error ? "estimated error is " : "residual is ",
                  scientific(is_error ? *report.error : report.residual(), 2), ", but ",
                  scientific((is_error ? ErrorControl::allowed_error : 1) * tolerance, 2),
                  " is wanted. ", advice);
  }
} // namespace Cavity
