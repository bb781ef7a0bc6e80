#include <cavity/base/text.h>
#include <cavity/solver/navier_stokes_solver.h>

#include <iomanip>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// From Stokes flow, Newton's method usually reaches this Reynolds number at once.
    constexpr double first_reynolds_number = 1200;

    /// Beyond this Reynolds number between two nodes, a mesh gives no useful start.
    constexpr double largest_cell_reynolds_number = 80;

    constexpr unsigned int most_steps_on_a_mesh = 200;

    /// The mean distance between two nodes.
    template <int dim>
    double node_spacing(const TaylorHood<dim> &space)
    {
      double volume = 0;
      for (const auto &cell : space.owned_cells())
        volume += CellVertices<dim>(space.mapping, cell).volume();
      return std::pow(Utilities::MPI::sum(volume, world()) /
                        double(space.mesh().n_global_active_cells()),
                      1. / dim) /
             space.degree;
    }

    template <int dim>
    EarlierFlow::Discretization discretization_of(const TaylorHood<dim> &space)
    {
      std::vector<Coordinates> vertices;
      for (const Point<dim> &vertex : space.domain.coarse_mesh.get_vertices())
        vertices.push_back(space.domain.to_user(vertex));
      return {vertices, space.degree};
    }
  } // namespace

  template <int dim>
  NavierStokesSolver<dim>::NavierStokesSolver(const Parameters           &parameters,
                                              Log                        &log,
                                              std::optional<EarlierFlow> &earlier)
    : parameters(parameters)
    , log(log)
    , earlier(earlier)
  {
  }

  template <int dim>
  bool NavierStokesSolver<dim>::approach(const DiscreteModel<dim> &discrete,
                                         const StokesSystem       &stokes,
                                         FlowVector               &x)
  {
    if (earlier && !continuation &&
        earlier->discretization == discretization_of(discrete.space) &&
        earlier->n_levels > discrete.space.mesh().n_global_levels())
      return false;

    // Once the flow has settled, a mesh is worth solving only for its factorization.
    if (last_change < Newton<dim>::short_step && x.size() > linear_solver.few_unknowns)
      return true;

    linear_solver.enter_mesh({parameters, discrete.model, stokes, &discrete},
                             /*is_preliminary=*/true, log);
    const bool has_arrived = raise_density(discrete, stokes, x, Newton<dim>::Goal::rough);
    linear_solver.leave_mesh();
    result.system.reset();
    result.linear.failure.clear();
    return has_arrived;
  }

  template <int dim>
  auto NavierStokesSolver<dim>::solve(const DiscreteModel<dim> &discrete,
                                      const StokesSystem       &stokes,
                                      FlowVector               &x) -> Result
  {
    linear_solver.enter_mesh({parameters, discrete.model, stokes, &discrete},
                             /*is_preliminary=*/false, log);
    const bool has_arrived =
      raise_density(discrete, stokes, x, Newton<dim>::Goal::tolerance);
    linear_solver.leave_mesh();

    result.newton.reynolds =
      reynolds_scales(discrete, discrete.space.to_field(x).block(0));
    result.newton.density = discrete.model.density;
    if (!has_arrived)
      explain_failure(discrete.model);
    else if (!discrete.model.free_motions.empty())
      {
        FlowVector forces = zero_like(x);
        result.system->A.vmult(forces, x);
        forces -= result.system->rhs;
        result.system->removed_force = result.system->remove_driving_forces(
          forces.block(0), result.system->rhs.block(0).l1_norm());
      }
    result.linear.newton = result.newton;
    result.velocity_error.swap(linear_solver.velocity_error);
    return std::exchange(result, Result());
  }

  template <int dim>
  SolveReport NavierStokesSolver<dim>::polish(const DiscreteProblem &problem,
                                              const StokesSystem    &stokes,
                                              FlowVector            &x,
                                              Log                   &own_log)
  {
    const TaylorHood<dim> &space =
      std::get<const DiscreteModel<dim> *>(*problem.elements)->space;
    Newton<dim> newton{problem.parameters, space, stokes, linear_solver, own_log};
    Result      steps;
    linear_solver.enter_mesh(problem, /*is_preliminary=*/true, own_log);
    const bool has_arrived =
      newton.solve(x, problem.model.density, Newton<dim>::short_step / 2,
                   Newton<dim>::Goal::tolerance, steps);
    linear_solver.leave_mesh();
    if (!has_arrived && steps.linear.converged())
      steps.linear.failure = "Newton's method did not converge";
    return steps.linear;
  }

  template <int dim>
  bool NavierStokesSolver<dim>::raise_density(const DiscreteModel<dim>        &discrete,
                                              const StokesSystem              &stokes,
                                              FlowVector                      &x,
                                              const typename Newton<dim>::Goal goal)
  {
    using Goal          = typename Newton<dim>::Goal;
    const double wanted = discrete.model.density;
    Newton<dim>  newton{parameters, discrete.space, stokes, linear_solver, log};
    const auto   scales = [&] {
      return reynolds_scales(discrete, discrete.space.to_field(x).block(0));
    };

    // If the last mesh's or the last run's flow is no start for this one, we begin
    // afresh.
    const bool is_first          = !continuation || continuation->reached == 0;
    bool       is_from_this_mesh = is_first && !resume(discrete, stokes, x);
    if (is_from_this_mesh)
      {
        if (!newton.solve(x, 0, 0, Goal::rough, result))
          return false;
        continuation.emplace(wanted, first_reynolds_number / scales().at(1));
      }
    if (is_first && goal == Goal::rough &&
        scales().at(wanted) * node_spacing(discrete.space) / discrete.space.domain.width >
          largest_cell_reynolds_number)
      return false;
    continuation->refine();

    FlowVector start = x;
    for (const unsigned int last_step = result.newton.steps + most_steps_on_a_mesh;
         result.newton.steps < last_step;)
      {
        const double density  = continuation->next();
        const double distance = continuation->reached < density ?
                                  1 - continuation->reached / density :
                                  std::min(last_change / 2, Newton<dim>::short_step);
        if (newton.solve(x, density, distance, density == wanted ? goal : Goal::rough,
                         result))
          {
            last_change = continuation->reached == wanted ? newton.first_step : 1;
            continuation->succeed();
            if (density == wanted)
              {
                keep_first_flow(discrete, stokes, x);
                return true;
              }
            start             = x;
            is_from_this_mesh = true;
            continue;
          }

        x                    = start;
        newton.blends_picard = false;
        if (!result.linear.converged())
          return false;
        if (continuation->fail(goal == Goal::rough ? 0.2 : 0.01))
          continue;
        if (is_from_this_mesh)
          return false;
        continuation.reset();
        return raise_density(discrete, stokes, x, goal);
      }
    return false;
  }

  // Flows of one Reynolds number are similar. So the earlier one, scaled to the present
  // walls, about solves the present problem at some other density.
  template <int dim>
  bool NavierStokesSolver<dim>::resume(const DiscreteModel<dim> &discrete,
                                       const StokesSystem       &stokes,
                                       FlowVector               &x)
  {
    if (!earlier || has_tried_earlier ||
        earlier->discretization != discretization_of(discrete.space) ||
        Utilities::MPI::logical_or(
          earlier->unknowns.locally_owned_size() != x.locally_owned_size(), world()))
      return false;
    has_tried_earlier = true;

    const double ratio =
      earlier->wall_speed > 0 ? stokes.wall_speed / earlier->wall_speed : 1;
    x.block(0).copy_locally_owned_data_from(earlier->unknowns.block(0));
    x.block(0) *= ratio;
    const double wanted = discrete.model.density;
    const double per_density =
      reynolds_scales(discrete, discrete.space.to_field(x).block(0)).at(1);
    if (!(per_density * earlier->reynolds_number > 0))
      return false;

    continuation.emplace(wanted, first_reynolds_number / per_density);
    continuation->reached = std::min(wanted, earlier->reynolds_number / per_density);
    log.print("Start       from the flow of the last value");
    return true;
  }

  template <int dim>
  void NavierStokesSolver<dim>::keep_first_flow(const DiscreteModel<dim> &discrete,
                                                const StokesSystem       &stokes,
                                                const FlowVector         &x)
  {
    if (!std::exchange(has_kept_flow, true))
      earlier.emplace(
        EarlierFlow{discretization_of(discrete.space),
                    discrete.space.mesh().n_global_levels(), x, stokes.wall_speed,
                    reynolds_scales(discrete, discrete.space.to_field(x).block(0))
                      .at(discrete.model.density)});
    has_tried_earlier = true;
  }

  template <int dim>
  void NavierStokesSolver<dim>::explain_failure(const FlowModel &model)
  {
    SolveReport &report = result.linear;
    if (report.converged())
      {
        report.failure = "Newton's method did not converge";
        report.advice =
          ". Raise Refinement/Initial, or lower Fluid/Density. If a finer mesh gets no "
          "further, there may be no steady flow";
        if (!is_constant(model.body_force))
          report.advice += ". If the pressure nearly balances Fluid/Body force, take the "
                           "gradient part out of that";
        report.history.back() = result.newton.residuals.front();
      }

    const Reynolds &reynolds = result.newton.reynolds;
    if (continuation && continuation->reached > 0)
      report.failure = concat(
        std::setprecision(5),
        "no steady flow was found. The continuation came to Density = ",
        continuation->reached, " of ", model.density, ", which for the speed ",
        reynolds.speed, " and the length ", reynolds.length, " is a Reynolds number of ",
        reynolds.at(continuation->reached), ". Beyond that, ", report.failure);
  }

  template class NavierStokesSolver<2>;
  template class NavierStokesSolver<3>;
} // namespace Cavity
