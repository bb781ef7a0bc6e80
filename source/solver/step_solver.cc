#include <cavity/discretization/matrix_free/stokes_operator.h>
#include <cavity/solver/linear_solver.h>
#include <cavity/solver/residual.h>
#include <cavity/solver/step_solver.h>

namespace Cavity
{
  using namespace dealii;

  template <int dim>
  StepSolver<dim>::StepSolver(const Parameters         &parameters,
                              const DiscreteModel<dim> &discrete,
                              const StokesSystem       &stokes)
    : discrete(discrete)
    , stokes(stokes)
    , problem{parameters, discrete.model, stokes, &discrete}
    , difficulty(measure_difficulty(problem))
    , options(set_up_options(problem))
    , velocity_mass(stokes.velocity_mass ? stokes.velocity_mass :
                                           matrix_free_blocks(discrete).velocity_mass)
    , laplacian(pseudo_inverse(stokes, laplacian_inverse(problem, difficulty)))
  {
  }

  template <int dim>
  void StepSolver<dim>::prepare(const double mass_term)
  {
    preconditioning = {}; // to make room
    symmetric.reset();
    with_drag.emplace(discrete.space, discrete.model,
                      [&](const auto & /*cell*/) { return mass_term; });
    symmetric.emplace(*with_drag, problem.parameters.operators());
    prepared_for = mass_term;

    // Where the inertia resists more than the walls of a gap do, or than a porous medium,
    // those need no B of their own.
    Difficulty   left = difficulty;
    const double resistance =
      mass_term * std::pow(discrete.space.domain.size, 2) / discrete.typical_viscosity;
    if (resistance > 12 * left.slenderness * left.slenderness + left.drag)
      left.slenderness = left.drag = 0;
    SetUp set_up = choose_set_ups(options, left).front();
    if (set_up.B == SchurApproximation::pressure_mass &&
        !problem.parameters.solver.schur_approximation)
      set_up.B = SchurApproximation::cahouet_chabard;

    const DiscreteProblem prepared{problem.parameters, discrete.model, *symmetric,
                                   &*with_drag,        mass_term,      laplacian};
    Log                   unread(/*quiet=*/true);
    preconditioning =
      problem.parameters.solver.uses_gsts() ?
        make_gsts(prepared, set_up, left, unread) :
        make_other_preconditioner(prepared, measure_difficulty(prepared), unread);
  }

  template <int dim>
  SolveReport StepSolver<dim>::solve(FlowVector              &flow,
                                     const double             mass_term,
                                     const DistributedVector &past,
                                     const double             density,
                                     const double             negligible,
                                     const unsigned int       max_steps,
                                     const bool               may_factorize)
  {
    // A preconditioner costs as much as a few steps, and bears a change of this factor.
    constexpr double drift = 1.5;
    if (mass_term > drift * prepared_for || drift * mass_term < prepared_for)
      prepare(mass_term);

    // The way through the unknowns gives the prediction its true values on the walls.
    const TaylorHood<dim> &space = discrete.space;
    FlowVector             x = zero_like(stokes.rhs), defect = x, correction = x;
    space.to_system_vector(flow, x);
    stokes.remove_means(x);
    flow = space.to_field(x);

    const Inertia inertia{density, flow.block(0), 1, mass_term};
    StokesSystem  step(stokes, inertia);
    step.residual_weights = symmetric->residual_weights;
    velocity_mass(defect.block(0), past);
    step.rhs += defect;
    net_flux = step.removed_flux;

    // The tail of a pulse, or the rest of a flow that has died away, would underflow.
    const double rhs_norm   = weighted_norm(step, step.rhs);
    const bool   is_at_rest = rhs_norm < 1e-50 * largest_rhs_norm;
    largest_rhs_norm        = std::max(largest_rhs_norm, rhs_norm);
    if (is_at_rest)
      x = step.rhs = 0;

    // The prediction has most digits already. The next one magnifies what this solve
    // leaves up to thirtyfold, so it must gain three more, unless rounding hides them.
    const Parameters &parameters = problem.parameters;
    const double      reduction  = parameters.sources.at("Solver/Tolerance").is_default ?
                                     1e-3 :
                                     std::min(1e-3, parameters.solver.tolerance);
    const double      size       = compute_defect(step, x, step.rhs, defect),
                 rounding        = 1e-14 * rhs_norm;
    if (size < 10 * rounding)
      defect = 0;
    const StoppingCriteria criteria{
      size > 10 * rounding ? std::max(reduction, rounding / size) : reduction, max_steps,
      negligible};

    step.rhs.swap(defect);
    SolveReport report =
      solve_linear(step, inertia, last_change, correction, criteria, may_factorize);

    x += correction;
    x.block(1).add(-stokes.known_mean_pressure);
    flow = space.to_field(x);
    if (is_at_rest)
      flow.block(0) *= 0.; // This clears the walls too, and keeps the ghost values.
    const double speed = std::max(flow.block(0).linfty_norm(), 1e-300);
    last_change        = correction.block(0).linfty_norm() / speed;
    if (report.converged())
      report.error = velocity_error.linfty_norm() / speed;
    return report;
  }

  template <int dim>
  void StepSolver<dim>::solve_disturbance(FlowVector              &disturbance,
                                          const FlowVector        &flow,
                                          const double             mass_term,
                                          const DistributedVector &past,
                                          const bool               may_factorize)
  {
    const Inertia inertia{problem.parameters.fluid.density, flow.block(0), 1, mass_term};
    StokesSystem  step(stokes, inertia);
    step.residual_weights = symmetric->residual_weights;

    FlowVector load = zero_like(step.rhs), correction = load;
    velocity_mass(load.block(0), past);
    compute_defect(step, disturbance, load, step.rhs);

    // An estimate needs few digits.
    StoppingCriteria criteria{0.03, /*max_steps=*/30};
    criteria.sufficient_reduction = criteria.tolerance;
    solve_linear(step, inertia, /*change=*/0, correction, criteria, may_factorize);
    disturbance += correction;
  }

  template <int dim>
  SolveReport StepSolver<dim>::solve_linear(const StokesSystem     &step,
                                            const Inertia          &inertia,
                                            const double            change,
                                            FlowVector             &x,
                                            const StoppingCriteria &criteria,
                                            const bool              may_factorize)
  {
    const bool            is_rough = criteria.sufficient_reduction > 0;
    const DiscreteProblem linear{problem.parameters, discrete.model, step, &discrete};
    if (problem.parameters.solver.method == Method::direct)
      preconditioning = make_other_preconditioner(linear, difficulty, silent);

    SolveReport report;
    if (!may_factorize || !jacobian_solver)
      {
        // At a slower pace than this, the three digits would take over 30 iterations.
        StoppingCriteria while_quick = criteria;
        if (may_factorize && !is_rough)
          while_quick.max_steps_per_digit = 5;
        LinearSolver solver(linear, preconditioning, silent);
        report = solver.solve(x, step.rhs, while_quick);
        if (report.converged() && !is_rough)
          velocity_error = solver.velocity_error();
        if (report.is_too_slow)
          jacobian_solver.emplace().enter_mesh(problem, /*is_preliminary=*/false, silent);
      }
    if (may_factorize && jacobian_solver)
      {
        report.append(jacobian_solver->solve(step, inertia, change, x, criteria));
        velocity_error = jacobian_solver->velocity_error;
      }
    return report;
  }

  template <int dim>
  double StepSolver<dim>::integral_of_square(const DistributedVector &velocity) const
  {
    DistributedVector unused = zero_like(stokes.rhs.block(0));
    return velocity_mass(unused, velocity);
  }

  template class StepSolver<2>;
  template class StepSolver<3>;
} // namespace Cavity
