#pragma once

#include <cavity/input/given_points.h>
#include <cavity/input/statements.h>

#include <algorithm>
#include <filesystem>
#include <optional>
#include <set>

// The input as plain data. source/input/declarations.cc gives each member its name,
// default and meaning. An empty std::optional stands for `auto`.

namespace Cavity
{
  // clang-format off
  enum class Shape { box, wedge, generator, file };
  enum class ViscousTerm { laplace, stress };
  enum class Averaging { none, harmonic };
  enum class BoundaryKind { no_slip, velocity, free_slip, traction, open, periodic };
  enum class Corners { watertight, leaky };
  enum class Scheme { taylor_hood, mac };
  enum class MacRightHandSide { lid, counting };
  enum class Strategy { adaptive, uniform, corners, results };
  enum class Method { fgmres, gmres, stationary, minres, qmr, direct };
  enum class Preconditioner { gsts, gsor, hss, constraint, none };
  enum class Operators { assembled, matrix_free };
  enum class VelocitySolver { multigrid, amg, low_order, direct };
  enum class SchurApproximation { pressure_mass, lubrication, cahouet_chabard, commutator, exact, diagonal, tridiagonal, shifted_diagonal, shifted_tridiagonal };
  /// The part of M that stands in for it.
  enum class Band { diagonal, tridiagonal };

  // clang-format on

  /// The word for a @p choice, in one of the tables below.
  template <typename Choice>
  std::string name_of(const Choice                                       choice,
                      const std::vector<std::pair<std::string, Choice>> &names)
  {
    const auto is_chosen = [&](const auto &name) { return name.second == choice; };
    return std::find_if(names.begin(), names.end(), is_chosen)->first;
  }

  /// The words for these choices, in the input and in the output.
  inline const std::vector<std::pair<std::string, VelocitySolver>> velocity_solver_names{
    {"multigrid", VelocitySolver::multigrid},
    {"amg", VelocitySolver::amg},
    {"low order", VelocitySolver::low_order},
    {"direct", VelocitySolver::direct}};
  inline const std::vector<std::pair<std::string, SchurApproximation>> schur_names{
    {"pressure mass", SchurApproximation::pressure_mass},
    {"lubrication", SchurApproximation::lubrication},
    {"cahouet-chabard", SchurApproximation::cahouet_chabard},
    {"commutator", SchurApproximation::commutator},
    {"exact", SchurApproximation::exact},
    {"diagonal", SchurApproximation::diagonal},
    {"tridiagonal", SchurApproximation::tridiagonal},
    {"shifted diagonal", SchurApproximation::shifted_diagonal},
    {"shifted tridiagonal", SchurApproximation::shifted_tridiagonal}};

  /// Whether @p B is one of the paper's, which all come from a sparse factorization.
  inline bool is_factorized(const SchurApproximation B)
  {
    return B != SchurApproximation::pressure_mass &&
           B != SchurApproximation::lubrication &&
           B != SchurApproximation::cahouet_chabard &&
           B != SchurApproximation::commutator;
  }

  struct GeometryParameters
  {
    Shape                                    shape{};
    std::optional<Coordinates>               lower_corner, upper_corner;
    std::optional<std::vector<unsigned int>> subdivisions;
    Coordinates                              grading{};
    double                                   angle{}, height{};
    std::string                              generator, arguments;
    std::filesystem::path                    file;
    double                                   scale{};
    std::vector<std::string>                 region;
  };

  struct FluidParameters
  {
    Expression                 viscosity, drag;
    Averaging                  averaging{};
    double                     density{};
    VectorExpression           body_force;
    std::optional<ViscousTerm> viscous_term;
  };

  /// A boundary as the user names it, and the velocity, flow rate, traction or pressure
  /// given for it.
  struct BoundaryValue
  {
    std::string      boundary;
    VectorExpression value;

    /// Whether it was written as `lid`, which has no `value`.
    bool is_lid = false;
  };

  struct BoundaryParameters
  {
    std::vector<BoundaryValue> velocity, flow_rate, free_slip, traction, open, pressure;
    std::vector<std::pair<std::string, std::string>> periodic;
    Corners                                          corners{};

    /// The boundaries that these mention, in canonical() form.
    std::set<std::string> names() const;
  };

  struct DiscretizationParameters
  {
    Scheme                      scheme{};
    std::optional<unsigned int> named_degree;
    unsigned int                mac_cells{};
    MacRightHandSide            mac_right_hand_side{};
  };

  struct RefinementParameters
  {
    std::optional<double>       accuracy, maximum_unknowns;
    std::optional<unsigned int> initial, named_cycles;
    std::optional<Strategy>     named_strategy;
    double                      fraction{};
    unsigned int                corner_levels{}, corner_radius{};

    /// With an accuracy, this is only the most.
    unsigned int cycles() const
    {
      return named_cycles.value_or(accuracy ? 100 : 1);
    }

    /// The strategy `results` is what `auto` takes for an accuracy.
    Strategy strategy() const
    {
      return named_strategy.value_or(accuracy ? Strategy::results : Strategy::adaptive);
    }
  };

  /// Its End is in the Vocabulary, since it decides whether there is a t.
  struct TimeParameters
  {
    std::optional<double> step;
    double                tolerance{};
    unsigned int          frames{};
    VectorExpression      initial_velocity;
  };

  struct SolverParameters
  {
    Method         method{};
    Preconditioner preconditioner{};
    double         tolerance{};
    unsigned int   maximum_iterations{};

    /// `auto` is this long, unless the problem is easy.
    std::optional<unsigned int>   restart;
    static constexpr unsigned int long_restart = 50;

    /// Parameters has a function for each of these, which also knows what `auto` is.
    std::optional<Operators>      named_operators;
    std::optional<VelocitySolver> named_velocity_solver;
    std::optional<unsigned int>   named_defect_corrections;

    std::optional<double>             omega_1, omega_2, tau, scale;
    std::optional<SchurApproximation> schur_approximation;
    std::optional<double>             hss_alpha;
    Band                              constraint_band{};

    /// Whether the preconditioner is GSTS or its special case GSOR.
    bool uses_gsts() const
    {
      return method != Method::direct && (preconditioner == Preconditioner::gsts ||
                                          preconditioner == Preconditioner::gsor);
    }
  };

  struct ExactSolutionParameters
  {
    VectorExpression            velocity;
    std::optional<Expression>   pressure;
    std::optional<unsigned int> quadrature_points;
  };

  struct ProfileLine
  {
    std::string name;
    Coordinates from, to;

    /// Evenly spaced, both ends included.
    std::vector<Coordinates> points(unsigned int count) const;
  };

  struct OutputParameters
  {
    std::filesystem::path                   directory;
    bool                                    fields{}, picture{}, report{}, matrices{};
    std::optional<bool>                     vortices, error_bars;
    std::vector<Coordinates>                probes;
    std::optional<std::vector<ProfileLine>> profiles;
    unsigned int                            profile_points{};

    /// The files of `Compare with`, and then their contents.
    std::vector<std::string> compared_files;
    std::vector<GivenPoints> compared;
  };

  /// A constant, and the values to run the input with, each as written and as a number.
  struct Sweep
  {
    std::string                                 name;
    std::vector<std::pair<std::string, double>> values;
  };

  struct Parameters
  {
    Vocabulary               vocabulary;
    std::optional<Sweep>     sweep;
    GeometryParameters       geometry;
    FluidParameters          fluid;
    BoundaryParameters       boundaries;
    DiscretizationParameters discretization;
    RefinementParameters     refinement;
    TimeParameters           time;
    SolverParameters         solver;
    ExactSolutionParameters  exact_solution;
    OutputParameters         output;
    std::vector<std::string> compared_viscosities;

    /// For each entry, such as "Fluid/Viscosity", its value as written and where.
    struct Source
    {
      std::string text, origin;
      bool        is_default = true;

      /// Where the same file had given it another value before, if anywhere.
      std::string replaced = {};
    };

    std::map<std::string, Source> sources;

    unsigned int dimension() const
    {
      return vocabulary.dimension;
    }

    bool is_unsteady() const
    {
      return end_time() > 0;
    }

    double end_time() const
    {
      return vocabulary.end_time;
    }

    /// From now on, every formula is evaluated at this time @p t.
    void set_time(const double t) const
    {
      *vocabulary.time = t;
    }

    /// The degree to start with on so many cells, and the highest that may follow.
    unsigned int velocity_degree(double n_cells) const;
    unsigned int highest_degree() const;

    double       tolerance() const;
    Operators    operators() const;
    unsigned int defect_corrections() const;

    /// The one for an easy problem. choose_set_ups() may take another if it is not named.
    VelocitySolver velocity_solver() const;

    bool uses(const VelocitySolver inverse) const
    {
      return solver.uses_gsts() && velocity_solver() == inverse;
    }

    /// The setting, if any, that calls for a sparse factorization or for matrix entries.
    std::string need_for_factorization() const;
    std::string need_for_matrices() const;

    /// As in "Solver/Method = gmres".
    std::string setting(const std::string &entry) const;

    /// As in "cavity.prm:12: Fluid/Viscosity".
    std::string where(const std::string &entry) const;

    /// Throw an InputError that names the entry and its place.
    [[noreturn]] void reject(const std::string &entry, const std::string &cause) const;
  };

  /// The unknowns of Taylor-Hood elements of this @p degree on a large mesh.
  double estimate_unknowns(unsigned int dimension, unsigned int degree, double n_cells);

  /// The degree that a flow is compared with for its error bars. It is the next higher
  /// one, or the next lower if there is none.
  unsigned int companion_degree(unsigned int dimension, unsigned int degree);

  /// One solver set-up at one viscosity.
  struct ComparisonCase
  {
    std::string name;
    Parameters  parameters;
  };

  struct Input
  {
    Parameters                  parameters;
    std::vector<ComparisonCase> comparison;

    /// A .prm file that repeats the run from any directory.
    std::string effective_text;

    /// The name of the file, for the heading of a report.
    std::string title = {};

    /// Whether the run or its comparison may need the coarser levels of the mesh.
    bool uses_multigrid() const;
  };

  /// The statements of a @p file, and then one for each `--set` of the @p overrides.
  std::vector<Statement> read_statements(const std::filesystem::path    &file,
                                         const std::vector<std::string> &overrides);

  /// Read the @p statements of a @p file, and check all that needs no mesh.
  Input interpret(const std::filesystem::path &file, std::vector<Statement> statements);

  /// Do both.
  inline Input read_input(const std::filesystem::path    &file,
                          const std::vector<std::string> &overrides)
  {
    return interpret(file, read_statements(file, overrides));
  }

  /// The Sweep among the @p statements, if there is one. Its constant may have no value
  /// yet, so the other entries are not read.
  std::optional<Sweep> find_sweep(const std::vector<Statement> &statements);

  /// Every entry with its default and its meaning, as a .prm file.
  std::string describe_parameters();

  /// Refuse entries that do not go together, and name a combination that does.
  void check_combinations(const Parameters &parameters);

  /// The entries that are set twice or to no effect, and the conditions that if() was
  /// seen to round to false. Call it once the formulas have been sampled.
  std::vector<std::string> notes_on(const Input &input);
} // namespace Cavity
