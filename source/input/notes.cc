#include <cavity/base/text.h>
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

      const SolverParameters        &solver     = parameters.solver;
      const RefinementParameters    &refinement = parameters.refinement;
      const std::vector<std::string> corner_entries{"Refinement/Corner levels",
                                                    "Refinement/Corner radius"};
      const bool is_mac = parameters.discretization.scheme == Scheme::mac;
      idle_if(is_mac, with("Discretization/Scheme"), {"Boundary conditions/Corners"});

      // Releases 1.0 and 1.1 wrote these defaults into every parameters.prm.
      idle_if(is_mac && refinement.initial != 4U, with("Discretization/Scheme"),
              {"Refinement/Initial"});
      idle_if(is_mac && parameters.highest_degree() != 2, with("Discretization/Scheme"),
              {"Discretization/Velocity degree"});

      const Strategy strategy = refinement.strategy();
      idle_if(refinement.cycles() == 1, "with Refinement/Cycles = 1",
              {"Refinement/Fraction", corner_entries[0], corner_entries[1]});
      idle_if(refinement.cycles() == 1 && strategy != Strategy::adaptive &&
                (strategy != Strategy::corners || solver.named_defect_corrections),
              "with Refinement/Cycles = 1", {"Refinement/Strategy"});
      idle_if(strategy != Strategy::adaptive, with("Refinement/Strategy"),
              {"Refinement/Fraction"});
      idle_if(strategy != Strategy::corners, with("Refinement/Strategy"), corner_entries);
      idle_if(refinement.accuracy &&
                canonical(parameters.sources.at("Output/Error bars").text) != "true",
              "with Refinement/Accuracy, which needs them", {"Output/Error bars"});
      idle_if(!refinement.accuracy, "without Refinement/Accuracy",
              {"Refinement/Maximum unknowns"});
      idle_if(parameters.fluid.viscosity.is_constant(), "on a constant viscosity",
              {"Fluid/Viscosity averaging"});

      const std::string family =
        with(solver.method == Method::direct ? "Solver/Method" : "Solver/Preconditioner");
      const auto is = [&](const Preconditioner preconditioner) {
        return solver.method != Method::direct && solver.preconditioner == preconditioner;
      };
      idle_if(solver.method == Method::direct, family, {"Solver/Preconditioner"});
      // Releases 1.0 and 1.1 wrote their default of 50 into every parameters.prm.
      idle_if(solver.method != Method::gmres && solver.method != Method::fgmres &&
                solver.restart != 50U,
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

      idle_if(!parameters.is_unsteady(), "without Time/End",
              {"Time/Step", "Time/Tolerance", "Time/Frames", "Time/Initial velocity"});
      idle_if(parameters.time.step.has_value(),
              "on the steps of " + parameters.setting("Time/Step"), {"Time/Tolerance"});
      idle_if(!parameters.output.fields, with("Output/Fields"), {"Time/Frames"});
      idle_if(parameters.is_unsteady(), "in time", {"Solver/Defect corrections"});

      const ExactSolutionParameters &exact = parameters.exact_solution;
      idle_if(exact.velocity.empty() && !exact.pressure, "without an exact solution",
              {"Exact solution/Quadrature points"});
      idle_if(parameters.output.profiles && parameters.output.profiles->empty(),
              "without profiles", {"Output/Profile points"});
    }

    VectorExpression formulas_of(const Parameters &parameters)
    {
      VectorExpression all{parameters.fluid.viscosity, parameters.fluid.drag,
                           parameters.exact_solution.pressure.value_or(Expression())};
      const auto       add = [&](const VectorExpression &more) {
        all.insert(all.end(), more.begin(), more.end());
      };
      add(parameters.fluid.body_force);
      add(parameters.time.initial_velocity);
      add(parameters.exact_solution.velocity);
      for (const auto *const list :
           {&parameters.boundaries.velocity, &parameters.boundaries.flow_rate,
            &parameters.boundaries.traction, &parameters.boundaries.pressure})
        for (const BoundaryValue &condition : *list)
          add(condition.value);
      return all;
    }

    /// The values that a later line of their file replaces, and the constants from --set
    /// that nothing uses, which are probably misspelt.
    std::vector<std::string> lost_values(const Input &input)
    {
      const Parameters        &parameters = input.parameters;
      std::vector<std::string> notes;
      for (const auto &[entry, source] : parameters.sources)
        if (!source.replaced.empty())
          notes.push_back(
            concat(entry, " is set again after ", source.replaced,
                   ", and only the last value counts",
                   entry == "Constants" || boost::starts_with(entry, "Boundary") ?
                     ". To keep both, write them in one line, with a comma between" :
                     ""));

      const std::vector<std::string> names = names_in(input.effective_text);
      for (const auto &[name, value] : parameters.vocabulary.constants)
        if (parameters.sources.at("Constants").origin == "--set" &&
            std::count(names.begin(), names.end(), name) == 1)
          notes.push_back("the constant " + quote(name) + " is used nowhere");
      return notes;
    }
  } // namespace

  std::vector<std::string> notes_on(const Input &input)
  {
    std::vector<const Parameters *> runs{&input.parameters};
    for (const ComparisonCase &entry : input.comparison)
      runs.push_back(&entry.parameters);

    // A statement that the set-ups of a comparison inherit is idle only if it is in all.
    std::map<std::string, std::string> idle;
    std::set<std::string>              used;
    std::vector<std::string>           notes = lost_values(input);
    for (const Parameters *const run : runs)
      {
        Reasons reasons;
        find_idle_entries(*run, reasons);
        for (const auto &[entry, source] : run->sources)
          if (reasons.count(entry) == 0)
            used.insert(run->where(entry));
          else if (!source.is_default)
            idle.emplace(run->where(entry), reasons[entry]);

        for (const Expression &formula : formulas_of(*run))
          if (const std::string note = formula.rounding_note(); !note.empty())
            notes.push_back(note);
      }

    for (const auto &[statement, reason] : idle)
      if (used.count(statement) == 0)
        notes.push_back(concat(statement, " has no effect ", reason));
    return notes;
  }
} // namespace Cavity
