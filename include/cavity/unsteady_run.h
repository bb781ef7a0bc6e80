#pragma once

#include <cavity/output/results.h>
#include <cavity/postprocess/error_bars.h>
#include <cavity/time_loop.h>

namespace Cavity
{
  /// What a run in time does around its TimeLoop on each mesh. It writes the history and
  /// the frames, and remembers enough of the way to refine the mesh for all of it.
  template <int dim>
  class UnsteadyRun
  {
  public:
    UnsteadyRun(const Parameters  &parameters,
                const Domain<dim> &domain,
                const FlowModel   &model,
                Log               &log);

    /// Bring the @p flow from t = 0 to the end. A failure is reported, not thrown.
    SolveReport solve(DiscreteFlow<dim> &flow,
                      StokesSystem      &stokes,
                      Results           &results,
                      bool               may_refine);

    /// The same for the @p second flow of the error bars, with its @p own parameters.
    SolveReport solve_companion(const DiscreteFlow<dim> &first,
                                DiscreteFlow<dim>       &second,
                                StokesSystem            &stokes,
                                const Parameters        &own);

    /// Add what the earlier times have shown to the @p analysis of the last @p flow.
    void complete(const Flow<dim> &flow, Analysis<dim> &analysis) const;

    /// Let an accuracy hold the flow at the earlier times too.
    void complete(Difference<dim>         &difference,
                  std::vector<HeldResult> &held,
                  Accuracy                &accuracy);

  private:
    /// Run a @p loop to its end, and call @p visit with the time after each step.
    void follow(TimeLoop<dim>                     &loop,
                const std::string                 &purpose,
                const std::function<void(double)> &visit);

    void note_long_step(const TimeReport &report);

    const Parameters &parameters;
    const Signals     signals;
    Log              &log;

    /// Those of the input, unless an accuracy has needed a lower tolerance.
    TimeParameters steps;
    double         last_accuracy = std::numeric_limits<double>::max();

    /// As the last run on the first flow has shown.
    bool is_step_too_long = false;

    std::string              shown_set_up;
    std::vector<Oscillation> oscillations;

    /// The first flow at a few times before the end, if another mesh may follow.
    std::map<double, FlowVector> snapshots;

    /// The largest differences from the second flow at those times, and their energies.
    std::vector<typename Difference<dim>::OnCell> differences;
    double                                        difference_energy = 0, flow_energy = 0;
  };
} // namespace Cavity
