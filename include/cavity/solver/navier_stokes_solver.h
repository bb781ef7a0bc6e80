#pragma once

#include <cavity/solver/continuation.h>
#include <cavity/solver/newton.h>

namespace Cavity
{
  /// The first flow that a run has found, on one of its coarse meshes. The next run of a
  /// sweep starts from it.
  struct EarlierFlow
  {
    /// The vertices of the coarse mesh, and the degree.
    using Discretization = std::pair<std::vector<Coordinates>, unsigned int>;

    Discretization discretization;
    unsigned int   n_levels;
    FlowVector     unknowns;
    double         wall_speed, reynolds_number;
  };

  /// Finds a steady flow with inertia. It follows a run from mesh to mesh, and on each
  /// calls Newton for the densities that Continuation proposes.
  template <int dim>
  class NavierStokesSolver
  {
  public:
    using Result = typename Newton<dim>::Result;

    /// The solver starts from the @p earlier flow if that suits, and replaces it by its
    /// own.
    NavierStokesSolver(const Parameters           &parameters,
                       Log                        &log,
                       std::optional<EarlierFlow> &earlier);

    /// On a mesh that is coarser than the run's first: bring @p x roughly to the flow,
    /// and say whether that mesh could. @p stokes is the system without inertia.
    bool approach(const DiscreteModel<dim> &discrete,
                  const StokesSystem       &stokes,
                  FlowVector               &x);

    /// Bring @p x, the last mesh's flow, to the tolerance. A failure is reported, not
    /// thrown.
    Result
    solve(const DiscreteModel<dim> &discrete, const StokesSystem &stokes, FlowVector &x);

    /// Solve a @p problem of another degree on the last mesh, for an @p x that is already
    /// close to its flow. The steps go to @p own_log, and count towards no result.
    SolveReport polish(const DiscreteProblem &problem,
                       const StokesSystem    &stokes,
                       FlowVector            &x,
                       Log                   &own_log);

  private:
    /// Say whether the continuation came to the full density.
    bool raise_density(const DiscreteModel<dim>  &discrete,
                       const StokesSystem        &stokes,
                       FlowVector                &x,
                       typename Newton<dim>::Goal goal);

    /// Begin the continuation with the earlier flow, if that lives on this mesh.
    bool
    resume(const DiscreteModel<dim> &discrete, const StokesSystem &stokes, FlowVector &x);
    void keep_first_flow(const DiscreteModel<dim> &discrete,
                         const StokesSystem       &stokes,
                         const FlowVector         &x);

    void explain_failure(const FlowModel &model);

    const Parameters   &parameters;
    Log                &log;
    JacobianSolver<dim> linear_solver;

    std::optional<EarlierFlow> &earlier;
    bool                        has_tried_earlier = false, has_kept_flow = false;

    /// It begins once there is a Stokes flow.
    std::optional<Continuation> continuation;

    /// Roughly how much the last refinement changed the flow.
    double last_change = 1;

    /// The steps on the coarser meshes count towards the first result.
    Result result;
  };

  /**
   * The scales of a flow with this @p velocity, which has its ghost values.
   *
   * The speed is the largest that the walls give, or that of the flow where it is more
   * than twice as fast. The length is the shortest side of the domain's bounding box, and
   * the viscosity is the least.
   */
  template <int dim>
  Reynolds reynolds_scales(const DiscreteModel<dim> &discrete,
                           const DistributedVector  &velocity);
} // namespace Cavity
