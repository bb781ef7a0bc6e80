#pragma once

#include <cavity/discrete_flow.h>
#include <cavity/postprocess/refinement_plan.h>
#include <cavity/problem.h>
#include <cavity/solver/navier_stokes_solver.h>
#include <cavity/unsteady_run.h>

#include <deal.II/distributed/tria.h>

namespace Cavity
{
  /**
   * Stokes or Navier-Stokes flow with Taylor-Hood elements on a sequence of refined
   * meshes. Read this class first: its private functions are the steps of the program, in
   * the order in which they run. source/step/step-gsts.cc has the same steps in one file.
   */
  template <int dim>
  class StokesProblem : public Problem
  {
  public:
    /// Builds the coarse mesh and validates the problem, which is all that --check does.
    StokesProblem(const Input &input, Log &log, std::optional<EarlierFlow> &earlier);

    void run();

  private:
    void make_grid();
    void setup_constraints();
    void start_on_coarser_meshes();
    void assemble_system();
    void solve();
    void postprocess();
    void estimate_errors();
    void output_results();
    void refine_grid();

    void solve_stokes(FlowVector &unknowns);
    void solve_navier_stokes(FlowVector &unknowns);
    void solve_in_time();

    /// Whether the present cycle gets error bars.
    bool        wants_error_bars() const;
    SolveReport solve_companion();

    /// The sentences on the conditions that fight the last flow of a failed solve.
    std::string likely_causes(const FlowVector &unknowns);

    void note_removed_force(double share);

    void refine_for_accuracy();

    /// Why the mesh would be too large once its flagged cells are refined, if it would.
    std::string objection_to_flags();

    /// Carry out the refinement flags, and take the solution along.
    void refine_and_transfer();

    /// Solve again on the last mesh with each of the input's solver set-ups.
    std::vector<ComparisonRow> compare_solvers();

    const Domain<dim> domain;
    const FlowModel   model;

    dealii::parallel::distributed::Triangulation<dim> triangulation;

    /// The results come from the first flow. The second has another degree, and lives
    /// only from the error bars to the refinement.
    std::unique_ptr<DiscreteFlow<dim>> primary, companion;

    /// The set-up for Stokes flow on the last mesh.
    std::optional<SetUp> last_set_up;

    /// With inertia there is one of these, for a steady flow or for one in time.
    std::optional<NavierStokesSolver<dim>> navier_stokes;
    std::optional<UnsteadyRun<dim>>        unsteady;

    /// These two are large, and are kept only until their last use in a cycle.
    std::optional<StokesSystem>  system;
    std::optional<Analysis<dim>> analysis;

    /// With an accuracy that is not reached yet.
    std::optional<RefinementPlan<dim>> plan;
  };
} // namespace Cavity
