#include <cavity/base/text.h>
#include <cavity/solver/jacobian_solver.h>
#include <cavity/solver/memory_estimate.h>

namespace Cavity
{
  namespace
  {
    /// Without a coarser mesh, factorizing pays up to so many operations for each
    /// unknown.
    constexpr double few_operations = 1e6;

    /// A factorization is renewed once the flow has changed by this share.
    constexpr double largest_drift = 0.3;

    constexpr double unlimited = std::numeric_limits<double>::infinity();
  } // namespace

  template <int dim>
  JacobianSolver<dim>::OnMesh::OnMesh(const DiscreteProblem &stokes,
                                      const bool             is_preliminary,
                                      Log                   &log)
    : stokes(stokes)
    , discrete(*std::get<const DiscreteModel<dim> *>(*stokes.elements))
    , log(log)
    , is_preliminary(is_preliminary)
    , fits(can_factorize(stokes))
    , wants_gsts(!is_preliminary && !preconditioner_settings(stokes.parameters).empty())
  {
  }

  template <int dim>
  void JacobianSolver<dim>::enter_mesh(const DiscreteProblem &stokes,
                                       const bool             is_preliminary,
                                       Log                   &log)
  {
    mesh.emplace(stokes, is_preliminary, log);
  }

  template <int dim>
  void JacobianSolver<dim>::leave_mesh()
  {
    mesh.reset();
  }

  template <int dim>
  SolveReport JacobianSolver<dim>::solve(const StokesSystem     &jacobian,
                                         const Inertia          &inertia,
                                         const double            change,
                                         FlowVector             &x,
                                         const StoppingCriteria &criteria)
  {
    const DiscreteProblem problem{mesh->stokes.parameters, mesh->stokes.model, jacobian,
                                  &mesh->discrete};
    const bool            is_direct = problem.parameters.solver.method == Method::direct;
    const bool            is_small  = x.size() <= few_unknowns && !mesh->wants_gsts;

    mesh->drift += change;
    bool needs_next_stage =
      mesh->stage == Stage::earlier_mesh && (!factorization || is_small || is_direct);
    bool is_outdated =
      mesh->stage != Stage::earlier_mesh && (mesh->drift > largest_drift || is_direct);
    for (SolveReport report;; needs_next_stage = true)
      {
        if (needs_next_stage)
          prepare_next_stage(jacobian);
        if (needs_next_stage || is_outdated)
          factorize(jacobian);

        StoppingCriteria while_quick = criteria;
        if (mesh->stage != Stage::whole_jacobian || !(needs_next_stage || is_outdated))
          while_quick.max_steps_per_digit = max_steps_per_digit();

        const Preconditioning preconditioning = preconditioner(jacobian, inertia);
        LinearSolver          solver(problem, preconditioning, mesh->log);
        report.append(solver.solve(x, jacobian.rhs, while_quick));
        if (report.converged() && criteria.sufficient_reduction == 0)
          velocity_error = solver.velocity_error();
        if (!report.is_too_slow)
          return report;
      }
  }

  // Beyond this pace, the next factorization is quicker than iterating on.
  template <int dim>
  double JacobianSolver<dim>::max_steps_per_digit() const
  {
    if (mesh->stage == Stage::whole_jacobian)
      return 6;
    if (mesh->stage == Stage::linear_elements && !mesh->fits)
      return unlimited;
    return dim == 2 ? 30 : 100;
  }

  template <int dim>
  void JacobianSolver<dim>::prepare_next_stage(const StokesSystem &jacobian)
  {
    if (mesh->stage == Stage::whole_jacobian)
      return;
    mesh->inverse = {};
    mesh->smoother.reset();

    const TaylorHood<dim> &space  = mesh->discrete.space;
    const bool             is_due = mesh->stage == Stage::linear_elements ||
                        mesh->stokes.parameters.solver.method == Method::direct;
    if (is_due || (mesh->fits && !mesh->wants_gsts))
      {
        std::vector<DofIndex> pinned = jacobian.velocity_null_space().pivots();
        for (const DofIndex pivot : pressure_null_space(jacobian).pivots())
          pinned.push_back(space.velocity.dof_handler.n_dofs() + pivot);
        factorization.emplace(space.velocity, space.pressure, pinned);
        mesh->stage = Stage::whole_jacobian;
        if (is_due || jacobian.rhs.size() <= few_unknowns ||
            factorization->operations() < few_operations * jacobian.rhs.size())
          return;
      }

    const auto &linear = mesh->linear_elements.emplace(space, mesh->stokes.model);
    factorization.emplace(linear.velocity, linear.pressure, std::vector<DofIndex>());
    mesh->stage = Stage::linear_elements;
  }

  template <int dim>
  void JacobianSolver<dim>::factorize(const StokesSystem &jacobian)
  {
    mesh->smoother.reset();
    mesh->drift = 0;
    factorization->factorize(
      mesh->stage == Stage::whole_jacobian ?
        jacobian.for_each_cell_matrix :
        mesh->linear_elements->project(jacobian.for_each_cell_matrix));
  }

  template <int dim>
  Preconditioning JacobianSolver<dim>::preconditioner(const StokesSystem &jacobian,
                                                      const Inertia      &inertia)
  {
    if (!mesh->inverse)
      mesh->inverse = factorization->on(mesh->discrete.space);

    Preconditioning result;
    std::string     text = "LU factorization of the Jacobian";
    if (mesh->stage == Stage::whole_jacobian)
      result = exact_inverse(mesh->inverse, mesh->stokes.parameters.solver);
    else
      {
        if (!mesh->smoother)
          mesh->smoother.emplace(mesh->stokes, inertia, *factorization, mesh->log);
        result                        = with_coarse_correction(jacobian, mesh->inverse,
                                                               mesh->smoother->preconditioner());
        result.report.coarse_unknowns = factorization->n_unknowns();
        text                          = concat(
                                   "LU factorization of ", with_commas(factorization->n_unknowns()),
          mesh->stage == Stage::earlier_mesh ? " unknowns on a coarser mesh" :
                                                                        " unknowns of linear elements",
          result.report.set_up ? ", then GSTS with " + result.report.set_up->text() : "");
      }
    if (!mesh->is_preliminary && std::exchange(shown, text) != text)
      mesh->log.print("Set-up      " + text);
    return result;
  }

  template class JacobianSolver<2>;
  template class JacobianSolver<3>;
} // namespace Cavity
