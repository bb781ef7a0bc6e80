#pragma once

#include <cavity/output/results.h>

#include <deal.II/base/timer.h>

namespace Cavity
{
  /// What every run does around its solves: it times them, records them, and ends when
  /// one fails. All ranks call each function.
  class Problem
  {
  public:
    /// For bad input that shows only during the run. On the first mesh, it costs no
    /// result.
    void withdraw()
    {
      results.withdraw();
    }

    const std::vector<CycleRecord> &finished_cycles() const
    {
      return cycles;
    }

    /// The report's first picture, if it has any.
    std::optional<Html::Figure> streamlines() const
    {
      const std::vector<Html::Gallery> &planes = results.report.fields;
      return planes.empty() ? std::nullopt : std::optional(planes[0][0]);
    }

  protected:
    Problem(const Input &input, Log &log);

    /// Refuses a coarse mesh on which the run or its comparison would grow too large.
    SizeCheck size_check();

    /// Validate the problem, and print it with the notes on its input.
    template <int dim>
    void introduce(const Domain<dim> &domain, const FlowModel &model);

    /// From now on the time counts as "setup", "solve", "postprocess" or "output".
    void enter_phase(const std::string &phase);

    /// MAC has no @p degree.
    void begin_solve(std::uint64_t               n_cells,
                     const SaddlePointSystem    &system,
                     std::optional<unsigned int> degree = {});

    /// @throws RunError if the solve failed, once its history is on disk.
    void end_solve(const SolveReport       &report,
                   const SaddlePointSystem &system,
                   const FlowVector        &solution);

    /// Show and store the cycle, and begin the next. A failed one has no quantities.
    void end_cycle(const std::optional<Quantities> &quantities);

    /// Whether the input allows no cycle after the present one.
    bool is_last_cycle() const
    {
      return cycles.size() + 1 == parameters.refinement.cycles();
    }

    /// Whether the cycles so far are enough. @throws RunError if they are all that are
    /// allowed, and fall short of the accuracy.
    bool is_finished();

    /// Show the last results, and end the run with this @p cause. @throws RunError
    [[noreturn]] void give_up(const std::string &cause);

    const SolveReport &solver_report() const
    {
      return current.solve;
    }

    /// Show the answers or the @p comparison, and mark the run as complete.
    void end_run(const std::vector<ComparisonRow> &comparison);

    const Input      &input;
    const Parameters &parameters;

    /// For the second solve, which the error bars need. It has the usual solver.
    const Parameters companion_parameters;
    Log             &log;
    const double     memory;
    Results          results;

    /// Those that have ended.
    std::vector<CycleRecord> cycles;

  private:
    /// Record the @p message in the log and in the report. @throws RunError
    [[noreturn]] void fail(const std::string &message);

    dealii::TimerOutput timer;
    CycleRecord         current;
    bool                is_refined_less = false;
  };
} // namespace Cavity
