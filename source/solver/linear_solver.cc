#include <cavity/base/text.h>
#include <cavity/solver/linear_solver.h>
#include <cavity/solver/messages.h>
#include <cavity/solver/residual.h>

#include <gsts/solver_gsts.h>

#include <deal.II/lac/solver_gmres.h>
#include <deal.II/lac/solver_minres.h>
#include <deal.II/lac/solver_qmrs.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// A pool whose new vectors are zero. SolverQMRS relies on that, without seeing to
    /// it.
    struct ZeroedMemory : PrimitiveVectorMemory<FlowVector>
    {
      FlowVector *alloc() override
      {
        return new FlowVector(zero_like(*layout));
      }

      const FlowVector *layout = nullptr;
    };

    /// LinearSolver::run() scales the rows of A, but the preconditioner is made for A
    /// itself. So this turns a @p scaled residual back into that of the original
    /// equations. MINRES needs its preconditioner definite, so there the sign of the
    /// second block stays.
    void undo_row_scaling(const SaddlePointOperator &system,
                          const Method               method,
                          const FlowVector          &scaled,
                          FlowVector                &residual)
    {
      if (method == Method::minres || method == Method::qmr)
        residual = scaled;
      else
        for (unsigned int i = 0; i < 2; ++i)
          std::transform(scaled.block(i).begin(), scaled.block(i).end(),
                         system.residual_weights.block(i).begin(),
                         residual.block(i).begin(), std::divides<>());
      if (method == Method::qmr)
        residual.block(1) *= -1.;
    }

    /// The same restart length and orthogonalization with every version of deal.II.
    /// Before 9.6, its parameter also counted some @p auxiliary_vectors.
    template <typename Solver>
    auto gmres_settings(const unsigned int                  restart,
                        [[maybe_unused]] const unsigned int auxiliary_vectors)
    {
#if DEAL_II_VERSION_GTE(9, 6, 0)
      // The default, delayed Gram-Schmidt, overlooks a gain of over 8 digits in one step.
      typename Solver::AdditionalData settings(restart);
      settings.orthogonalization_strategy =
        LinearAlgebra::OrthogonalizationStrategy::modified_gram_schmidt;
      return settings;
#else
      return typename Solver::AdditionalData(restart + auxiliary_vectors);
#endif
    }

    /// The restart length of GMRES, unless the input sets one. On a large and easy
    /// problem, a long basis would take most of the memory and much of the time, and save
    /// only a step or two.
    unsigned int restart_length(const LinearProblem        &problem,
                                const std::optional<SetUp> &set_up)
    {
      // These are empirical. With inertia a solve takes more steps, so the basis has as
      // many vectors as a fixed number of entries allows, but no fewer than the least.
      constexpr double large_size = 500000, short_restart = 10;
      constexpr double least_with_inertia = 15, entries_with_inertia = 2e7;

      const SolverSettings &solver  = problem.settings;
      const auto            size    = double(problem.system.layout().size());
      const bool            is_easy = set_up && set_up->M == VelocitySolver::multigrid &&
                           set_up->B == SchurApproximation::pressure_mass;
      double length = SolverSettings::long_restart;
      if (is_easy && size > large_size)
        length = problem.model.density == 0 ?
                   short_restart :
                   std::max(least_with_inertia, entries_with_inertia / size);
      return std::min(solver.restart.value_or(unsigned(length)),
                      solver.maximum_iterations);
    }
  } // namespace

  StoppingCriteria stopping_criteria(const SolverSettings &settings,
                                     const double          wall_speed)
  {
    return {settings.tolerance, settings.maximum_iterations, wall_speed,
            settings.defect_corrections};
  }

  LinearSolver::LinearSolver(const LinearProblem   &problem,
                             const Preconditioning &preconditioning,
                             Log                   &log)
    : problem(problem)
    , preconditioning(preconditioning)
    , log(log)
    , defect(zero_like(problem.system.layout()))
  {
  }

  SolveReport
  LinearSolver::solve(FlowVector &x, const FlowVector &b, StoppingCriteria criteria)
  {
    const SaddlePointOperator  &system = problem.system;
    const Method                method = problem.settings.method;
    const std::optional<SetUp> &set_up = preconditioning.report.set_up;
    AssertDimension(x.size(), defect.size());
    AssertDimension(b.size(), defect.size());

    // Multigrid is a linear operator only to single precision. FGMRES and the stationary
    // iteration do not mind, but the other methods can trust only some five digits of a
    // run.
    constexpr double single_precision_reduction = 1e-5;
    if (set_up && set_up->M == VelocitySolver::multigrid && method != Method::fgmres &&
        method != Method::stationary)
      criteria.reduction_per_run = single_precision_reduction;

    criteria.error_factor = preconditioning.error_factor;

    SolveReport report;
    report.preconditioner = preconditioning.report;

    // Norms are sums of squares, which underflow below about 1e-154. The residual must be
    // able to fall by many digits before that.
    constexpr double least_norm = 1e-120;
    const double     b_norm     = weighted_norm(system, b);
    if (!std::isfinite(b_norm) || (b_norm < least_norm && !b.all_zero()))
      {
        report.failure =
          concat("the right-hand side ", b_norm < 1 ? "underflows" : "overflows",
                 ". Choose units that bring the numbers nearer to 1");
        return report;
      }

    // Compute the true defect of x, and scale it to the norm 1 for the next run.
    ErrorControl::Iterate iterate{};
    const auto            measure_iterate = [&] {
      defect_norm = compute_defect(system, x, b, defect);
      if (defect_norm > 0)
        defect /= defect_norm;
      estimated_error.reset();
      iterate.residual = defect_norm == 0 ? 0 : defect_norm / b_norm;
      iterate.speed    = x.block(0).linfty_norm();
    };

    // A start that is worse than zero is dropped, unless it is Newton's last iterate.
    system.remove_means(x);
    measure_iterate();
    if (iterate.residual > 1 && criteria.sufficient_reduction == 0)
      {
        x = 0;
        measure_iterate();
      }

    // MAC stops on the residual alone, as the paper does.
    if (problem.elements)
      {
        iterate.estimated_error   = [&] { return velocity_error().linfty_norm(); };
        iterate.rounding_residual = [&] { return rounding_residual(system, x) / b_norm; };
      }

    ErrorControl control(criteria);
    while (control.check_iterate(iterate) == SolverControl::iterate)
      {
        estimated_error.reset(); // to make room
        FlowVector correction = zero_like(x);
        run(control, correction, b_norm);
        x.add(defect_norm, correction);
        measure_iterate();
      }
    log.end_progress();

    report.history     = control.history;
    report.error       = control.error;
    report.is_too_slow = control.outcome == ErrorControl::Outcome::too_slow;
    explain_outcome(problem, *control.outcome, criteria.tolerance, report);

    const std::size_t half = report.iterations() / 2;
    if (method == Method::stationary && half > 0)
      report.observed_rate = std::pow(report.residual() / report.history[half],
                                      1. / double(report.iterations() - half));
    return report;
  }

  void
  LinearSolver::run(ErrorControl &control, FlowVector &correction, const double b_norm)
  {
    const Method               method = problem.settings.method;
    const SaddlePointOperator &system = problem.system;

    // Most methods get the rows multiplied by their weights, so that their own norm is
    // the weighted one. MINRES and QMR get the second block row negated, which makes A
    // symmetric.
    const bool is_symmetric = method == Method::minres || method == Method::qmr;
    FlowVector scratch      = zero_like(defect);
    const auto scale_rows   = [&](FlowVector &vector) {
      if (is_symmetric)
        vector.block(1) *= -1.;
      else
        vector.scale(system.residual_weights);
    };
    scale_rows(defect);

    // Rounding, and inexact quadrature on curved cells, would leave a net flux or force
    // that no iteration can remove. So the product is projected onto the range of A.
    const FlowOperator matrix = [&](FlowVector &dst, const FlowVector &src) {
      system.A.vmult(dst, src);
      system.make_consistent(dst);
      scale_rows(dst);
    };

    // GMRES preconditions unit vectors that resemble its residual, which tells the
    // control at no cost what error that residual stands for.
    const bool estimates_error = problem.elements && preconditioning.estimates_error &&
                                 (method == Method::fgmres || method == Method::gmres);
    const FlowOperator preconditioner = [&](FlowVector &dst, const FlowVector &src) {
      log.progress([&] {
        return concat("  iteration ", control.history.size() - 1, ", residual ",
                      scientific(control.history.back(), 1));
      });
      undo_row_scaling(system, method, src, scratch);
      preconditioning.action.vmult(dst, scratch);
      system.remove_means(dst);
      if (estimates_error)
        control.observe(b_norm * dst.block(0).linfty_norm());
    };

    const auto solve_with = [&](auto &&solver) {
      try
        {
          solver.solve(matrix, correction, defect, preconditioner);
        }
      catch (const SolverControl::NoConvergence &)
        {
          // The control knows why, and says so when it sees the iterate.
        }
    };

    // MINRES and QMR report norms of their own. So they get a control that any residual
    // satisfies. deal.II goes on as long as any connected slot asks for it, and our
    // control is such a slot, which computes the true residual.
    SolverControl trivial_control(numbers::invalid_unsigned_int,
                                  std::numeric_limits<double>::infinity());
    const auto    solve_symmetric = [&](auto &&solver) {
      solver.connect([&](const unsigned int step, double, const FlowVector &iterate) {
        matrix.vmult(scratch, iterate);
        scratch -= defect;
        return control.check(step, weighted_norm(system, scratch));
      });
      solve_with(solver);
    };

    // deal.II's pool would keep the vectors, and add them to the output's memory.
    PrimitiveVectorMemory<FlowVector> memory;

    using FGMRES     = SolverFGMRES<FlowVector>;
    using GMRES      = SolverGMRES<FlowVector>;
    using QMR        = SolverQMRS<FlowVector>;
    using Stationary = GSTS::SolverGSTS<FlowVector>;

    const unsigned int restart = restart_length(problem, preconditioning.report.set_up);
    const std::optional<GstsReport> &gsts = preconditioning.report.gsts;
    switch (method)
      {
        case Method::fgmres:
          return solve_with(FGMRES(control, memory, gmres_settings<FGMRES>(restart, 1)));
        case Method::gmres:
          {
            GMRES::AdditionalData settings = gmres_settings<GMRES>(restart, 2);
            settings.right_preconditioning = true;
            return solve_with(GMRES(control, memory, settings));
          }
        case Method::stationary:
          return solve_with(
            Stationary(control, memory,
                       Stationary::AdditionalData(gsts ? gsts->parameters.tau : 1)));
        case Method::minres:
          return solve_symmetric(SolverMinRes<FlowVector>(trivial_control, memory));
        case Method::qmr:
          {
            // Its test for breakdown is absolute, and so would depend on the units.
            QMR::AdditionalData settings;
            settings.solver_tolerance  = 0;
            settings.breakdown_testing = false;

            ZeroedMemory zeros;
            zeros.layout = &correction;
            return solve_symmetric(QMR(trivial_control, zeros, settings));
          }
        case Method::direct:
          preconditioner.vmult(correction, defect);
          control.check(1, 0);
      }
  }

  const DistributedVector &LinearSolver::velocity_error()
  {
    if (!estimated_error)
      {
        FlowVector error = zero_like(defect);
        if (defect_norm > 0)
          preconditioning.error_from_residual.vmult(error, defect);
        problem.system.remove_means(error);
        error.block(0) *= defect_norm;
        estimated_error.emplace().swap(error.block(0));
      }
    return *estimated_error;
  }
} // namespace Cavity
