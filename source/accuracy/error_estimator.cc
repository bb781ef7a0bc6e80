#include <cavity/accuracy/error_estimator.h>
#include <cavity/base/errors.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /**
     * The steps of the second run, given those of the @p first and its @p report.
     *
     * They should leave a quarter of the first run's error. The difference then shows
     * three quarters of it, so it must be multiplied by 4/3. No factor is added for that,
     * since Difference::factor, which is made for the mesh's error, is already 2.5 or
     * more against a higher degree. The error of automatic steps is in proportion to
     * their tolerance, and that of a fixed step to the square of its length. But half of
     * a step that is far too long would only repeat its error, so automatic steps take
     * its place.
     */
    StepRule shorter_steps(const StepRule &first, const TimeReport &report)
    {
      StepRule shorter{{}, first.tolerance / 4};
      if (first.fixed_length && !report.is_step_too_long())
        shorter.fixed_length = std::min(*first.fixed_length, report.time) / 2;
      return shorter;
    }
  } // namespace

  template <int dim>
  std::unique_ptr<ErrorEstimate<dim>>
  ErrorEstimator<dim>::estimate(const Discretization<dim> &discretization,
                                const State               &state,
                                const SolveReport         &report,
                                const bool                 is_last_cycle,
                                MeasuredFlow<dim>         &measured)
  {
    using When              = ErrorBarSettings::When;
    const bool is_asked_for = settings.when == When::always;
    if (!is_asked_for && !(settings.when == When::if_cheap && is_last_cycle &&
                           is_cheap(discretization, report)))
      return nullptr;

    try
      {
        auto               estimate = std::make_unique<ErrorEstimate<dim>>();
        EarlierDifferences earlier;
        const SolveReport  second_report =
          solve_again(discretization, state, report, *estimate, earlier);

        // The report's advice is left out, since the user's Solver is not the one that
        // has failed.
        if (!second_report.converged())
          {
            if (is_asked_for)
              log.note(concat(
                "there are no error bars on the mesh of ",
                with_commas(double(discretization.space.mesh().n_global_active_cells())),
                " cells, since their second solve failed: ", second_report.failure));
            return nullptr;
          }

        // The second flow is measured by the same postprocessors, so that each result has
        // its counterpart.
        const Flow<dim> &first = estimate->first.emplace(measured.flow);
        const Flow<dim> &second =
          estimate->second.emplace(flow_of(*estimate->discretization, estimate->state));
        const double solver_error =
          std::max(report.error.value_or(0), second_report.error.value_or(0));
        const MeasuredFlow<dim> measured_again(second, settings.postprocess);
        estimate->goals =
          add_error_bars(measured, measured_again,
                         estimate->difference.emplace(first, second), solver_error);
        include_earlier_times(earlier, *estimate, *measured.measurements.accuracy);
        return estimate;
      }
    catch (const InputError &)
      {
        // A formula may fail at the other degree's points. Bars that nobody asked for
        // must not end the run.
        if (is_asked_for)
          throw;
        return nullptr;
      }
  }

  // We count the work instead of timing it, so that an input gives the same output on
  // every machine. The limits are what one core does in a few seconds.
  template <int dim>
  bool ErrorEstimator<dim>::is_cheap(const Discretization<dim> &discretization,
                                     const SolveReport         &report)
  {
    constexpr double most_factorized_unknowns       = dim == 2 ? 1e5 : 4e4;
    constexpr double most_unknowns_times_iterations = 1.2e7;

    // The set-up counts like some iterations, and an iteration with a robust set-up like
    // many with multigrid.
    constexpr double least_iterations = 20, robust_cost = dim == 2 ? 5 : 30;

    const TaylorHood<dim> &space = discretization.space;
    const double unknowns = estimate_unknowns(dim, second_degree(dim, space.degree),
                                              space.mesh().n_global_active_cells());
    if (report.newton)
      return unknowns <= most_factorized_unknowns;

    // A step that is too long tells nothing of the work with automatic ones.
    if (report.time && report.time->is_step_too_long())
      return false;

    const std::optional<SetUp> &set_up = report.preconditioner.set_up;
    return unknowns * std::max(double(report.iterations()), least_iterations) *
             (set_up && set_up->is_easy() ? 1 : robust_cost) <=
           most_unknowns_times_iterations;
  }

  template <int dim>
  SolveReport ErrorEstimator<dim>::solve_again(const Discretization<dim> &first,
                                               const State               &state,
                                               const SolveReport         &report,
                                               ErrorEstimate<dim>        &estimate,
                                               EarlierDifferences        &earlier)
  {
    const TaylorHood<dim> &space = first.space;
    estimate.discretization      = std::make_unique<Discretization<dim>>(
      space.domain, first.model, space.mesh(), second_degree(dim, space.degree));
    Discretization<dim> &second = *estimate.discretization;
    second.distribute_dofs();
    second.assemble(settings.discretization);

    // A steady solve starts from the first flow. One in time starts from the initial
    // velocity.
    estimate.state.flow = second.space.interpolate(space, state.flow);
    if (report.time)
      estimate.state.steps = shorter_steps(state.steps, *report.time);

    // The second flow is compared as it goes by, and so need not be stored.
    Observer observer;
    auto     snapshot = state.snapshots.begin();
    observer.on_step  = [&](const State &now) {
      for (; snapshot != state.snapshots.end() && snapshot->first <= now.time; ++snapshot)
        {
          const auto &[time, first_field] = *snapshot;
          const FlowVector second_field   = now.stepping->flow_at(time);
          const Flow<dim>  one{first.coefficients(), first_field, state.solver_error,
                              time},
            other{second.coefficients(), second_field, now.solver_error, time};
          Difference<dim> difference(one, other);
          difference.include(earlier.cells);
          earlier = {
            difference.cells,
            std::max(earlier.error_energy, difference.factor * difference.energy),
            std::max(earlier.flow_energy, difference.flow_energy)};
        }
    };

    SolveReport second_report = strategy.solve(
      second, estimate.state, {Task::Purpose::error_estimate, settings.solver}, observer);
    second.release_system();
    log.detail(concat("  degree ", second.space.degree, " for the error bars: ",
                      second_report.iterations(), " iterations"));
    return second_report;
  }

  // As the mesh is refined, forces converge as the energy does: see
  // ErrorTerms::of_integral(). So the relative error of the energy stands for the mesh's
  // error in the forces of the history, and counts as one more goal. It understates the
  // error of the steps, which enters a force linearly and the energy squared. That error
  // is left to the tolerance of the steps.
  template <int dim>
  void ErrorEstimator<dim>::include_earlier_times(const EarlierDifferences &earlier,
                                                  ErrorEstimate<dim>       &estimate,
                                                  Accuracy                 &accuracy)
  {
    if (earlier.error_energy == 0)
      return;
    estimate.difference->include(earlier.cells);

    const double bar = earlier.error_energy /
                       std::max(earlier.flow_energy, estimate.difference->flow_energy);
    estimate.goals.push_back({bar, /*scale=*/1});
    if (bar > accuracy.value)
      {
        accuracy.value      = bar;
        accuracy.limited_by = "the flow at earlier times";
      }
  }

  template class ErrorEstimator<2>;
  template class ErrorEstimator<3>;
} // namespace Cavity
