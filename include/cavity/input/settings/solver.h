#pragma once

#include <cavity/input/settings/discretization.h>
#include <cavity/input/settings/provenance.h>

#include <algorithm>
#include <optional>
#include <vector>

namespace Cavity
{
  // clang-format off
  enum class Method { fgmres, gmres, stationary, minres, qmr, direct };
  enum class Preconditioner { gsts, gsor, hss, constraint, none };

  /// What stands for the inverse of the velocity block M.
  enum class VelocitySolver { multigrid, amg, low_order, direct };

  /// The matrix B, which stands for the Schur complement `E* M^-1 E`.
  enum class SchurApproximation { pressure_mass, lubrication, cahouet_chabard, commutator,
    exact, diagonal, tridiagonal, shifted_diagonal, shifted_tridiagonal };

  /// The part of M that the constraint preconditioner keeps.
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

  /// What decides how much memory a run takes on a given mesh, and how large it may grow.
  struct SizeSettings : Provenance
  {
    unsigned int dimension = 0;
    bool         is_mac = false, has_inertia = false, has_error_bars = false,
         has_matrices = false;

    /// The setting that calls for a sparse factorization. It is empty if none does.
    std::string need_for_factorization;

    /// The longest Krylov basis of GMRES, or 0 for another method.
    unsigned int krylov_basis = 0;

    std::optional<double> maximum_unknowns;
  };

  /// What solver/ needs. Where a value is absent, the solver chooses it for each system.
  struct SolverSettings : Provenance
  {
    /// Whether the preconditioner is GSTS or its special case GSOR.
    bool uses_gsts() const
    {
      return method != Method::direct && (preconditioner == Preconditioner::gsts ||
                                          preconditioner == Preconditioner::gsor);
    }

    Method         method         = Method::fgmres;
    Preconditioner preconditioner = Preconditioner::gsts;
    Operators      operators      = Operators::matrix_free;

    double       tolerance{};
    unsigned int maximum_iterations{}, defect_corrections{};

    /// What a message calls `maximum_iterations`.
    std::string name_of_iteration_limit = "Solver/Maximum iterations";

    /// The factor by which a time step reduces the residual of its prediction.
    double reduction_in_time_step{};

    /// The restart length of GMRES. By default it is `long_restart`, unless the problem
    /// is large and easy.
    std::optional<unsigned int>   restart;
    static constexpr unsigned int long_restart = 50;

    /// The two inverses of GSTS, and the inverse of M that an easy problem gets.
    std::optional<VelocitySolver>     velocity_solver;
    std::optional<SchurApproximation> schur_approximation;
    VelocitySolver simplest_velocity_solver = VelocitySolver::multigrid;

    std::optional<double> omega_1, omega_2, tau, scale;
    std::optional<double> hss_alpha;
    Band                  constraint_band{};

    /// The entries of the preconditioner, and those of the method, that the user has
    /// changed, as in "Solver/GSTS/Tau = 1".
    std::vector<std::string> chosen_preconditioner, chosen_method;

    /// A fallback on a factorization must fit too.
    SizeSettings size;
  };
} // namespace Cavity
