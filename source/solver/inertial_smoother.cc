#include <cavity/discretization/velocity_values.h>
#include <cavity/solver/inertial_smoother.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// The coefficients with the smoother's drag and the mass term added. The speed and
    /// the wave number are both measured in the cell's own size, which cancels in their
    /// product.
    template <int dim>
    DiscreteModel<dim> add_drag(const DiscreteModel<dim> &discrete,
                                const Inertia            &inertia,
                                const CoarseSolve<dim>   &coarse)
    {
      using Cell                   = CellIterator<dim>;
      const TaylorHood<dim> &space = discrete.space;
      VelocityValues<dim> values(space.mapping, space.velocity_element, QMidpoint<dim>());
      typename VelocityValues<dim>::AtPoints w;
      const auto cells_crossed_in_unit_time = [&](const Cell &cell) {
        values.reinit(cell);
        values.evaluate(space.velocity, inertia.w, w);
        return (values.geometry.inverse_jacobian(0) * w[0].value).norm();
      };

      // Siblings get the same drag, which lets multigrid take its fast path. A negative
      // entry marks a cell that has none yet.
      std::vector<double> drags(space.mesh().n_active_cells(), -1);
      for (const Cell cell : space.owned_cells())
        if (drags[cell->active_cell_index()] < 0)
          {
            std::vector<Cell> siblings{cell};
            for (unsigned int i = 0;
                 cell->level() > 0 && i < cell->parent()->n_children(); ++i)
              if (const Cell sibling = cell->parent()->child(i);
                  cell < sibling && sibling->is_active() && sibling->is_locally_owned())
                siblings.push_back(sibling);

            double crossings = 0;
            for (const Cell &member : siblings)
              crossings += cells_crossed_in_unit_time(member) / double(siblings.size());

            // The shortest wave of the coarse level has half a period between two nodes.
            const double wave_number = numbers::PI * coarse.nodes_across(cell);
            for (const Cell &member : siblings)
              drags[member->active_cell_index()] =
                inertia.density * crossings * wave_number + inertia.mass_term;
          }
      return {space, discrete.model,
              [&](const Cell &cell) { return drags[cell->active_cell_index()]; }};
    }
  } // namespace

  template <int dim>
  InertialSmoother<dim>::InertialSmoother(const LinearProblem    &stokes,
                                          const Inertia          &inertia,
                                          const CoarseSolve<dim> &coarse,
                                          Log                    &log)
    : with_drag(add_drag(
        *std::get<const DiscreteModel<dim> *>(*stokes.elements), inertia, coarse))
  {
    const SolverSettings &settings   = stokes.settings;
    const Difficulty      difficulty = measure_difficulty(stokes);
    if (!settings.uses_gsts())
      {
        preconditioning = make_other_preconditioner(stokes, difficulty, log);
        return;
      }

    // The pressures that the mass matrix misses in a long domain are smooth, so the
    // coarse level deals with them, and `lubrication` is not needed for that.
    SetUpOptions options = set_up_options(stokes);
    if (!options.B && difficulty.contrast <= Difficulty::strong_contrast &&
        difficulty.drag == 0)
      options.B = SchurApproximation::pressure_mass;
    const SetUp set_up = choose_set_ups(options, difficulty).front();

    // Geometric multigrid builds its own operators from the coefficients. Only the other
    // set-ups apply the system's M, and so need a system with the drag.
    if (set_up.M != VelocitySolver::multigrid ||
        set_up.B != SchurApproximation::pressure_mass)
      system.emplace(with_drag, settings.operators);
    preconditioning =
      make_gsts({settings, stokes.model, system ? *system : stokes.system, &with_drag},
                set_up, difficulty, log);
  }

  template class InertialSmoother<2>;
  template class InertialSmoother<3>;
} // namespace Cavity
