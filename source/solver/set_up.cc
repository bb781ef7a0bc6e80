#include <cavity/base/text.h>
#include <cavity/solver/memory_estimate.h>
#include <cavity/solver/set_up.h>

namespace Cavity
{
  namespace
  {
    /// If a `measure` is above the `threshold`, take this M or this B. The thresholds are
    /// empirical, and lie about where the iterations that the stronger inverse saves
    /// begin to pay for its cost.
    struct Rule
    {
      double Difficulty::*measure;
      double              threshold;

      std::optional<VelocitySolver>     M;
      std::optional<SchurApproximation> B;

      /// The start of a sentence for the log, and the measure whose value completes it.
      const char *reason;
      double Difficulty::*shown;
    };

    constexpr double strong = Difficulty::strong_contrast;

    // clang-format off
    const std::vector<Rule> rules{
      {&Difficulty::slenderness,     1.5,    {}, SchurApproximation::lubrication,
       "the domain is long or thin (slenderness ", &Difficulty::slenderness},
      {&Difficulty::contrast,        strong, {}, SchurApproximation::lubrication,
       "the viscosity varies (contrast ",          &Difficulty::contrast},
      {&Difficulty::drag,            10,     {}, SchurApproximation::lubrication,
       "the drag outweighs the viscosity (ratio ", &Difficulty::drag},
      {&Difficulty::local_contrast,  strong, VelocitySolver::low_order, {},
       "the viscosity varies (contrast ",          &Difficulty::contrast},
      {&Difficulty::stretched_fraction, 0.05,   VelocitySolver::low_order, {},
       "cells are stretched (aspect ratio ",       &Difficulty::aspect_ratio},
      {&Difficulty::aspect_ratio,    13.5,   VelocitySolver::low_order, {},
       "cells are stretched (aspect ratio ",       &Difficulty::aspect_ratio},
      {&Difficulty::sheared_fraction,   0.1,    VelocitySolver::direct,    {},
       "cells are sheared (aspect ratio ",         &Difficulty::aspect_ratio}};

    /// In order of robustness. The rules may strengthen either inverse of the first row.
    const std::vector<SetUp> set_ups{
      {VelocitySolver::multigrid, SchurApproximation::pressure_mass, /*is_thorough=*/false},
      {VelocitySolver::low_order, SchurApproximation::lubrication,   /*is_thorough=*/false},
      {VelocitySolver::low_order, SchurApproximation::lubrication,   /*is_thorough=*/true},
      {VelocitySolver::direct,    SchurApproximation::lubrication,   /*is_thorough=*/true}};

    // clang-format on

    /// The first row of the table, as the rules change it.
    SetUp apply_rules(const SetUpOptions &options, const Difficulty &difficulty)
    {
      SetUp set_up = set_ups[0];
      set_up.M     = options.simplest_M;

      std::vector<std::string> reasons;
      for (const Rule &rule : rules)
        {
          if (!(difficulty.*rule.measure > rule.threshold))
            continue;
          if (rule.M != VelocitySolver::direct ||
              (options.can_factorize && options.is_small))
            set_up.M = rule.M.value_or(set_up.M);
          set_up.B = rule.B.value_or(set_up.B);

          const double shown = difficulty.*rule.shown;
          reasons.push_back(
            concat(rule.reason, shown < 10 ? fixed(shown, 1) : with_commas(shown), ')'));
        }

      // Two rules in a row may give the same reason.
      reasons.erase(std::unique(reasons.begin(), reasons.end()), reasons.end());
      set_up.reason =
        reasons.empty() ?
          "the domain and its cells are compact, and the viscosity varies little" :
          boost::join(reasons, " and ");
      return set_up;
    }

    /// Whether the two would build the same preconditioner.
    bool is_same(const SetUp &a, const SetUp &b)
    {
      return a.M == b.M && a.B == b.B &&
             (a.M != VelocitySolver::low_order || a.is_thorough == b.is_thorough);
    }
  } // namespace

  SetUpOptions set_up_options(const LinearProblem &problem)
  {
    const SolverSettings &solver = problem.settings;
    const bool            is_mac = !problem.elements;

    SetUpOptions options{solver.velocity_solver, solver.schur_approximation,
                         solver.simplest_velocity_solver, can_factorize(problem)};
    if (is_mac || options.simplest_M == VelocitySolver::direct)
      options.M = options.simplest_M;

    // A Scale or a Tau that is given was meant for the mass matrix.
    if (!options.B && (is_mac || solver.scale || solver.tau))
      options.B = SchurApproximation::pressure_mass;

    // Up to these empirical sizes, a rule may choose to factorize M from the start. The
    // fill grows much faster in 3D.
    constexpr unsigned int small_in_2d = 1000000, small_in_3d = 100000;
    options.is_small = problem.system.layout().size() <
                       (problem.dimension() == 2 ? small_in_2d : small_in_3d);
    return options;
  }

  std::vector<SetUp> choose_set_ups(const SetUpOptions &options,
                                    const Difficulty   &difficulty,
                                    const unsigned int  first_row)
  {
    AssertIndexRange(first_row, set_ups.size());
    const SetUp by_rules = apply_rules(options, difficulty);

    std::vector<SetUp> chosen;
    for (unsigned int row = first_row; row < set_ups.size(); ++row)
      {
        SetUp set_up  = set_ups[row];
        set_up.row    = row;
        set_up.reason = "a simpler set-up stalled";
        if (row == 0)
          set_up = by_rules;

        // No fallback is weaker than what the rules chose, or too large to build.
        if (by_rules.M == VelocitySolver::direct)
          set_up.M = VelocitySolver::direct;
        else if (set_up.M == VelocitySolver::direct && !options.can_factorize)
          set_up.M = VelocitySolver::low_order;

        set_up.M = options.M.value_or(set_up.M);
        set_up.B = options.B.value_or(set_up.B);
        if (options.M && options.B)
          set_up.reason.clear();
        if (chosen.empty() || !is_same(set_up, chosen.back()))
          chosen.push_back(set_up);
      }
    return chosen;
  }

  // The rules on stretching are those that show the aspect ratio.
  bool has_stretched_cells(const Difficulty &difficulty)
  {
    return std::any_of(rules.begin(), rules.end(), [&](const Rule &rule) {
      return rule.shown == &Difficulty::aspect_ratio &&
             difficulty.*rule.measure > rule.threshold;
    });
  }
} // namespace Cavity
