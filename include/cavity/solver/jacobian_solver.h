#pragma once

#include <cavity/multigrid/linear_elements.h>
#include <cavity/solver/inertial_smoother.h>
#include <cavity/solver/linear_solver.h>

namespace Cavity
{
  /**
   * Solves the linear systems of Newton's method, and chooses their preconditioner.
   *
   * That always holds an LU factorization. If it is not one of the whole Jacobian, it is
   * a coarse-grid correction, and GSTS follows it. Whenever the iteration is too slow,
   * the solver factorizes the next larger system.
   */
  template <int dim>
  class JacobianSolver
  {
  public:
    /// Move on to a finer mesh, with the problem that it has without inertia. That must
    /// live until leave_mesh(). If it @p is_preliminary, no setting of GSTS is binding.
    void enter_mesh(const DiscreteProblem &stokes, bool is_preliminary, Log &log);
    void leave_mesh();

    /// As LinearSolver::solve(). The flow has had this relative @p change since the last
    /// call. A solve to the full tolerance also sets `velocity_error`.
    SolveReport solve(const StokesSystem     &jacobian,
                      const Inertia          &inertia,
                      double                  change,
                      FlowVector             &x,
                      const StoppingCriteria &criteria);

    DistributedVector velocity_error;

    /// Up to this size, factorizing the Jacobian is quicker than the two-grid method.
    static constexpr unsigned int few_unknowns = dim == 2 ? 200000 : 30000;

  private:
    /// What is factorized, in the order of cost and robustness.
    enum class Stage
    {
      earlier_mesh,
      linear_elements,
      whole_jacobian
    };

    void            prepare_next_stage(const StokesSystem &jacobian);
    void            factorize(const StokesSystem &jacobian);
    Preconditioning preconditioner(const StokesSystem &jacobian, const Inertia &inertia);
    double          max_steps_per_digit() const;

    /// What lasts only as long as a mesh does.
    struct OnMesh
    {
      OnMesh(const DiscreteProblem &stokes, bool is_preliminary, Log &log);

      const DiscreteProblem     stokes;
      const DiscreteModel<dim> &discrete;
      Log                      &log;
      const bool                is_preliminary;

      /// Whether the whole Jacobian can be factorized, and whether the input prefers
      /// GSTS.
      const bool fits, wants_gsts;

      Stage stage = Stage::earlier_mesh;

      /// How far the flow has moved since the last factorization.
      double drift = 0;

      /// These are built when they are first needed.
      std::optional<LinearElements<dim>>   linear_elements;
      std::optional<InertialSmoother<dim>> smoother;
      FlowOperator                         inverse;
    };

    std::optional<CoarseSolve<dim>> factorization;
    std::optional<OnMesh>           mesh;

    /// The last set-up that the log has shown.
    std::string shown;
  };
} // namespace Cavity
