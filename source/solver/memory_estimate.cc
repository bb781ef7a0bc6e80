#include <cavity/base/memory.h>
#include <cavity/base/text.h>
#include <cavity/solver/memory_estimate.h>

#include <cmath>

namespace Cavity
{
  namespace
  {
    // In bytes, fitted to measured peaks. A factorization's fill grows like log n for
    // each unknown in 2D and like the cube root of n in 3D, as with nested dissection.
    constexpr double per_cell_2d = 1500, per_cell_3d = 5000, per_unknown = 350;
    constexpr double per_unknown_with_inertia = 1500;
    constexpr double per_matrix_entry = 16, fill_2d = 250, fill_3d = 600;

    /// Every rank lists the unknowns of a mesh that Newton's method has factorized.
    constexpr double per_unknown_on_each_rank = 600;

    /// What the solver stores besides the vectors.
    struct Storage
    {
      bool has_matrices;

      /// The setting that calls for a factorization, if there is any.
      std::string factorizing;
    };

    std::string size_objection(const Parameters  &parameters,
                               const Storage     &storage,
                               const double       n_cells,
                               const unsigned int degree,
                               const double       memory)
    {
      const SolverParameters &solver = parameters.solver;
      const unsigned int      dim    = parameters.dimension();
      const bool              is_mac = parameters.discretization.scheme == Scheme::mac;
      const double            unknowns =
        is_mac ? 3 * n_cells : estimate_unknowns(dim, degree, n_cells);
      const double row_length     = is_mac ? 7 : dim * std::pow(degree + 2, dim);
      const double matrix_entries = storage.has_matrices ? unknowns * row_length : 0;

      // The second solve for the error bars is usually the larger one.
      const bool   has_bars      = parameters.output.error_bars == true;
      const double most_unknowns = std::max(
        unknowns,
        has_bars ? estimate_unknowns(dim, companion_degree(dim, degree), n_cells) : 0);
      double bytes =
        n_cells * (dim == 2 ? per_cell_2d : per_cell_3d) +
        most_unknowns *
          (parameters.fluid.density > 0 ? per_unknown_with_inertia : per_unknown) +
        matrix_entries * per_matrix_entry;
      if (!storage.factorizing.empty())
        bytes += unknowns * (dim == 2 ? fill_2d * std::log2(unknowns) :
                                        fill_3d * std::cbrt(unknowns));

      if (!storage.factorizing.empty() && parameters.fluid.density > 0)
        bytes += unknowns * per_unknown_on_each_rank * n_ranks();

      // GMRES sets up its Hessenberg matrix in full, and copies it.
      const double basis =
        std::min(solver.restart.value_or(SolverParameters::long_restart),
                 solver.maximum_iterations);
      if (solver.method == Method::gmres || solver.method == Method::fgmres)
        bytes += 2 * sizeof(double) * basis * basis * n_ranks();

      const std::string problem = "an estimated " + with_commas(unknowns) + " unknowns";
      const double      factorized_limit =
        dim == 2 ? Limits::factorized_unknowns_2d : Limits::factorized_unknowns_3d;
      if (const auto &most = parameters.refinement.maximum_unknowns;
          parameters.refinement.accuracy && most && unknowns > *most)
        return problem + " exceed " + parameters.setting("Refinement/Maximum unknowns");
      if (unknowns > Limits::unknowns)
        return problem + " exceed the limit of " + with_commas(Limits::unknowns) +
               " that 32-bit indices set";
      if (!storage.factorizing.empty() && unknowns > factorized_limit)
        return problem + " exceed the limit of " + with_commas(factorized_limit) +
               " for the sparse factorization that " + storage.factorizing +
               " needs. The default solver needs none";
      if (matrix_entries / n_ranks() > Limits::matrix_entries_per_rank)
        return problem + " exceed the limit of " +
               with_commas(Limits::matrix_entries_per_rank) +
               " matrix entries on a rank. Use more ranks, or Operators = matrix free";
      if (bytes > memory)
        return problem + " need about " + fixed(bytes / 1e9, 1) +
               " GB of memory with this solver and restart length, but the limit here "
               "is " +
               fixed(memory / 1e9, 1) + " GB";
      return "";
    }
  } // namespace

  std::string size_objection(const Parameters  &parameters,
                             const double       n_cells,
                             const unsigned int degree,
                             const double       memory)
  {
    const Storage storage{parameters.operators() == Operators::assembled,
                          parameters.need_for_factorization()};
    return size_objection(parameters, storage, n_cells, degree, memory);
  }

  bool can_factorize(const DiscreteProblem &problem)
  {
    // MAC has one pressure in each cell.
    double       n_cells = problem.system.layout().block(1).size();
    unsigned int degree  = 0;
    if (problem.elements)
      problem.with_elements([&](const auto &discrete) {
        n_cells = discrete.space.mesh().n_global_active_cells();
        degree  = discrete.space.degree;
      });

    const Storage factorized{/*has_matrices=*/true, "Solver/Method = direct"};
    return size_objection(problem.parameters, factorized, n_cells, degree,
                          available_memory())
      .empty();
  }

  void check_planned_size(const Parameters  &parameters,
                          const double       n_coarse_cells,
                          const unsigned int initial,
                          const double       memory)
  {
    Parameters with_usual_restart = parameters;
    with_usual_restart.solver.restart.reset();
    const auto check = [&](const std::string &entry, const double n_cells) {
      const unsigned int degree    = parameters.velocity_degree(n_cells);
      const std::string  objection = size_objection(parameters, n_cells, degree, memory);
      if (objection.empty())
        return;
      const bool would_fit =
        size_objection(with_usual_restart, n_cells, degree, memory).empty();
      parameters.reject(would_fit ? "Solver/Restart" : entry, objection);
    };

    if (parameters.discretization.scheme == Scheme::mac)
      return check("Discretization/MAC/Cells",
                   std::pow(parameters.discretization.mac_cells, 2));

    if (!(n_coarse_cells <= Limits::coarse_cells))
      parameters.reject("Geometry/Shape",
                        concat("a coarse mesh of ", with_commas(n_coarse_cells),
                               " cells exceeds the limit of ",
                               with_commas(Limits::coarse_cells)));

    const RefinementParameters &refinement = parameters.refinement;
    const double                children   = std::pow(2, parameters.dimension());
    const double       initial_cells       = n_coarse_cells * std::pow(children, initial);
    const unsigned int steps = refinement.accuracy ? 0 : refinement.cycles() - 1;
    check("Refinement/Initial", initial_cells);

    // Each refinement replaces at least this share of the cells by their children.
    const double share =
      refinement.strategy() == Strategy::uniform  ? 1 :
      refinement.strategy() == Strategy::adaptive ? refinement.fraction :
                                                    0;
    check("Refinement/Cycles",
          initial_cells * std::pow(1 + share * (children - 1), steps));

    const unsigned int deepest =
      parameters.dimension() == 2 ? Limits::levels_2d : Limits::levels_3d;
    const unsigned int levels = initial + steps * refinement.corner_levels;
    if (refinement.strategy() == Strategy::corners && levels > deepest)
      parameters.reject("Refinement/Cycles",
                        concat("the corners would be refined ", levels,
                               " times, which exceeds the limit of ", deepest));
  }
} // namespace Cavity
