#include <cavity/base/text.h>
#include <cavity/input/notes.h>
#include <cavity/input/parameters.h>

#include <boost/algorithm/string/predicate.hpp>

namespace Cavity
{
  namespace
  {
    /// For each entry that would change nothing, the reason.
    using Reasons = std::map<std::string, std::string>;

    void find_idle_entries(const Parameters &parameters, Reasons &reasons)
    {
      const auto idle_if = [&](const bool is_idle, const std::string &reason,
                               const std::vector<std::string> &entries) {
        for (const std::string &entry : entries)
          if (is_idle)
            reasons.emplace(entry, reason);
      };
      const auto with = [&](const std::string &entry) {
        return "with " + parameters.setting(entry);
      };

      const Settings                 settings   = resolve(parameters);
      const SolverSettings          &solver     = settings.solver;
      const RefinementSettings      &refinement = settings.refinement;
      const std::vector<std::string> corner_entries{"Refinement/Corner levels",
                                                    "Refinement/Corner radius"};
      idle_if(settings.mac.has_value(), with("Discretization/Scheme"),
              {"Boundary conditions/Corners", "Refinement/Initial",
               "Discretization/Velocity degree"});

      const Marking strategy = refinement.marking;
      idle_if(refinement.cycles == 1, "with Refinement/Cycles = 1",
              {"Refinement/Fraction", corner_entries[0], corner_entries[1]});
      idle_if(refinement.cycles == 1 && strategy != Marking::adaptive &&
                (strategy != Marking::corners || parameters.defect_corrections),
              "with Refinement/Cycles = 1", {"Refinement/Strategy"});
      idle_if(strategy != Marking::adaptive, with("Refinement/Strategy"),
              {"Refinement/Fraction"});
      idle_if(strategy != Marking::corners, with("Refinement/Strategy"), corner_entries);
      idle_if(refinement.accuracy && parameters.error_bars != true,
              "with Refinement/Accuracy, which needs them", {"Output/Error bars"});
      idle_if(!refinement.accuracy, "without Refinement/Accuracy",
              {"Refinement/Maximum unknowns"});
      idle_if(settings.model.viscosity.is_constant(), "on a constant viscosity",
              {"Fluid/Viscosity averaging"});

      const std::string family =
        with(solver.method == Method::direct ? "Solver/Method" : "Solver/Preconditioner");
      const auto is = [&](const Preconditioner preconditioner) {
        return solver.method != Method::direct && solver.preconditioner == preconditioner;
      };
      idle_if(solver.method == Method::direct, family, {"Solver/Preconditioner"});

      idle_if(solver.method != Method::gmres && solver.method != Method::fgmres,
              with("Solver/Method"), {"Solver/Restart"});
      idle_if(!solver.uses_gsts(), family,
              {"Solver/Velocity solver", "Solver/GSTS/Omega 1", "Solver/GSTS/Omega 2",
               "Solver/GSTS/Tau", "Solver/GSTS/Scale",
               "Solver/GSTS/Schur approximation"});
      idle_if(!is(Preconditioner::hss), family, {"Solver/HSS/Alpha"});
      idle_if(!is(Preconditioner::constraint), family,
              {"Solver/Constraint/Approximation"});
      idle_if(is(Preconditioner::gsts) && solver.method != Method::stationary &&
                (solver.scale || !solver.omega_1 || !solver.omega_2),
              "on the steps of " + parameters.setting("Solver/Method"),
              {"Solver/GSTS/Tau"});

      idle_if(!settings.is_unsteady(), "without Time/End",
              {"Time/Step", "Time/Tolerance", "Time/Frames", "Time/Initial velocity"});
      idle_if(settings.time.steps.fixed_length.has_value(),
              "on the steps of " + parameters.setting("Time/Step"), {"Time/Tolerance"});
      idle_if(!settings.output.fields, with("Output/Fields"), {"Time/Frames"});
      idle_if(settings.is_unsteady(), "in time", {"Solver/Defect corrections"});

      const ExactSolution &exact = settings.postprocess.exact_solution;
      idle_if(exact.velocity.empty() && !exact.pressure, "without an exact solution",
              {"Exact solution/Quadrature points"});
      idle_if(settings.postprocess.profiles && settings.postprocess.profiles->empty(),
              "without profiles", {"Output/Profile points"});
    }

    VectorExpression formulas_of(const Settings &settings)
    {
      VectorExpression all{
        settings.model.viscosity, settings.model.drag,
        settings.postprocess.exact_solution.pressure.value_or(Expression())};
      const auto add = [&](const VectorExpression &more) {
        all.insert(all.end(), more.begin(), more.end());
      };
      add(settings.model.body_force);
      add(settings.model.initial_velocity);
      add(settings.postprocess.exact_solution.velocity);
      for (const auto *const list :
           {&settings.model.boundaries.velocity, &settings.model.boundaries.flow_rate,
            &settings.model.boundaries.traction, &settings.model.boundaries.pressure})
        for (const BoundaryValue &condition : *list)
          add(condition.value);
      return all;
    }

    /// The values that a later line of their file replaces, and the constants from --set
    /// that nothing uses, which are probably misspelt.
    std::vector<std::string> lost_values(const Parameters  &parameters,
                                         const std::string &effective_text)
    {
      std::vector<std::string> notes;
      for (const auto &[entry, first] : parameters.replaced)
        notes.push_back(
          concat(entry, " is set again after ", first, ", and only the last value counts",
                 entry == "Constants" || boost::starts_with(entry, "Boundary") ?
                   ". To keep both, write them in one line, with a comma between" :
                   ""));

      const std::vector<std::string> names = names_in(effective_text);
      for (const auto &[name, value] : parameters.vocabulary.constants)
        if (parameters.sources->at("Constants").origin == "--set" &&
            std::count(names.begin(), names.end(), name) == 1)
          notes.push_back("the constant " + quote(name) + " is used nowhere");
      return notes;
    }
  } // namespace

  std::vector<std::string> notes_on_entries(const std::vector<Parameters> &runs,
                                            const std::string             &effective_text)
  {

    // A statement that the set-ups of a comparison inherit is idle only if it is in all.
    std::map<std::string, std::string> idle;
    std::set<std::string>              used;
    std::vector<std::string>           notes = lost_values(runs.front(), effective_text);
    for (const Parameters &run : runs)
      {
        Reasons reasons;
        find_idle_entries(run, reasons);
        for (const auto &[entry, source] : *run.sources)
          if (reasons.count(entry) == 0)
            used.insert(run.where(entry));
          else if (!run.is_default(entry))
            idle.emplace(run.where(entry), reasons[entry]);
      }

    for (const auto &[statement, reason] : idle)
      if (used.count(statement) == 0)
        notes.push_back(concat(statement, " has no effect ", reason));
    return notes;
  }

  std::vector<std::string> notes_on_rounding(const Input &input)
  {
    VectorExpression formulas = formulas_of(input.settings);
    for (const ComparisonCase &entry : input.comparison)
      formulas.push_back(entry.settings.model.viscosity);

    std::vector<std::string> notes;
    for (const Expression &formula : formulas)
      if (std::string note = formula.rounding_note(); !note.empty())
        notes.push_back(std::move(note));
    return notes;
  }
} // namespace Cavity
