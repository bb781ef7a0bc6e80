#include <cavity/base/parallel.h>
#include <cavity/solver/iteration.h>

#include <gsts/solver_gsts.h>

#include <deal.II/lac/solver_gmres.h>
#include <deal.II/lac/solver_minres.h>
#include <deal.II/lac/solver_qmrs.h>

namespace Cavity
{
  namespace
  {
    /// A, with its result in the range that theory gives it. Rounding, and inexact
    /// quadrature on curved cells, would leave a net flux that no iteration can remove.
    void apply_A(const SaddlePointSystem &system, FlowVector &dst, const FlowVector &src)
    {
      system.A.vmult(dst, src);
      if (system.null_space)
        system.null_space->remove_net_flux(dst.block(1));
    }

    /// Pooled vectors would outlive the solve and add to the memory that output takes.
    /// These also start as zero, which SolverQMRS relies on without seeing to it.
    struct ZeroedMemory : VectorMemory<FlowVector>
    {
      explicit ZeroedMemory(const FlowVector &layout)
        : layout(layout)
      {
      }

      FlowVector *alloc() override
      {
        return new FlowVector(zero_like(layout));
      }

      void free(const FlowVector *const vector) override
      {
        delete vector;
      }

      const FlowVector &layout;
    };

    /// One run of a deal.II solver, in which the monitor alone decides when to stop.
    struct Run
    {
      template <typename Solver>
      void with(const typename Solver::AdditionalData &settings)
      {
        ZeroedMemory  memory(x);
        SolverControl content(numbers::invalid_unsigned_int,
                              std::numeric_limits<double>::max(), false, false);

        Solver solver(content, memory, settings);
        solver.connect(
          [&](const unsigned int step, const double norm, const FlowVector &iterate) {
            return monitor(step, residual_of ? residual_of(iterate) : norm) ?
                     SolverControl::iterate :
                     SolverControl::success;
          });
        try
          {
            solver.solve(matrix, x, b, preconditioner);
          }
        catch (const SolverControl::NoConvergence &)
          {
            // The residual is no longer a number, as the caller will find.
          }
      }

      FlowOperator      matrix, preconditioner;
      FlowVector       &x;
      const FlowVector &b;
      const Monitor    &monitor;

      /// For the methods whose own norm is not the weighted residual.
      std::function<double(const FlowVector &)> residual_of = {};
    };

    /// GMRES and the stationary iteration see W A x = W b, and so the weighted residual.
    void iterate_weighted(const SaddlePointSystem &system,
                          const Preconditioning   &preconditioning,
                          const SolverParameters  &solver,
                          FlowVector              &x,
                          FlowVector              &b,
                          const Monitor           &monitor)
    {
      const FlowVector &weights    = system.residual_weights;
      FlowVector        unweighted = zero_like(b);
      b.scale(weights);

      Run run{[&](FlowVector &dst, const FlowVector &src) {
                apply_A(system, dst, src);
                dst.scale(weights);
              },
              [&](FlowVector &dst, const FlowVector &src) {
                for (unsigned int i = 0; i < 2; ++i)
                  std::transform(src.block(i).begin(), src.block(i).end(),
                                 weights.block(i).begin(), unweighted.block(i).begin(),
                                 std::divides<>());
                preconditioning.action.vmult(dst, unweighted);
              },
              x, b, monitor};

      // For a Krylov space of m vectors, deal.II's FGMRES needs m + 1 and its GMRES m
      // + 2.
      const unsigned int restart = std::min(solver.restart, solver.maximum_iterations);
      using Gmres                = SolverGMRES<FlowVector>;
      using Fgmres               = SolverFGMRES<FlowVector>;
      using Stationary           = GSTS::SolverGSTS<FlowVector>;
      if (solver.method == Method::fgmres)
        run.with<Fgmres>(Fgmres::AdditionalData(restart + 1));
      else if (solver.method == Method::gmres)
        run.with<Gmres>(
          Gmres::AdditionalData(restart + 2, /*right_preconditioning=*/true));
      else
        run.with<Stationary>(Stationary::AdditionalData(
          preconditioning.gsts ? preconditioning.gsts->parameters.tau : 1));
    }

    /// MINRES and QMR see the system with its second block row negated, which is
    /// symmetric.
    void iterate_symmetric(const SaddlePointSystem &system,
                           const Preconditioning   &preconditioning,
                           const SolverParameters  &solver,
                           FlowVector              &x,
                           FlowVector              &b,
                           const Monitor           &monitor)
    {
      FlowVector symmetric_b = b, scratch = zero_like(b);
      symmetric_b.block(1) *= -1.;

      Run run{[&](FlowVector &dst, const FlowVector &src) {
                apply_A(system, dst, src);
                dst.block(1) *= -1.;
              },
              preconditioning.action,
              x,
              symmetric_b,
              monitor,
              [&](const FlowVector &iterate) {
                return compute_defect(system, iterate, b, scratch);
              }};

      // MINRES needs its preconditioner definite, so that one keeps its sign.
      if (solver.method == Method::minres)
        return run.with<SolverMinRes<FlowVector>>({});

      run.preconditioner = [&](FlowVector &dst, const FlowVector &src) {
        scratch = src;
        scratch.block(1) *= -1.;
        preconditioning.action.vmult(dst, scratch);
      };
      // QMR's test for breakdown is absolute, and so would depend on the units.
      using Qmr = SolverQMRS<FlowVector>;
      run.with<Qmr>(Qmr::AdditionalData(/*left_preconditioning=*/false,
                                        /*solver_tolerance=*/0,
                                        /*breakdown_testing=*/false));
    }
  } // namespace

  void iterate(const SaddlePointSystem &system,
               const Preconditioning   &preconditioning,
               const SolverParameters  &solver,
               FlowVector              &x,
               FlowVector              &b,
               const Monitor           &monitor)
  {
    x = 0;
    if (solver.method == Method::direct)
      {
        FlowVector defect = zero_like(b);
        preconditioning.action.vmult(x, b);
        monitor(1, compute_defect(system, x, b, defect));
      }
    else if (solver.method == Method::minres || solver.method == Method::qmr)
      iterate_symmetric(system, preconditioning, solver, x, b, monitor);
    else
      iterate_weighted(system, preconditioning, solver, x, b, monitor);
  }

  double compute_defect(const SaddlePointSystem &system,
                        const FlowVector        &x,
                        const FlowVector        &b,
                        FlowVector              &defect)
  {
    system.A.vmult(defect, x);
    defect.sadd(-1., 1., b);
    if (system.null_space)
      system.null_space->remove_net_flux(defect.block(1));
    return weighted_norm(system, defect);
  }

  double weighted_norm(const SaddlePointSystem &system, const FlowVector &residual)
  {
    double sum = 0;
    for (unsigned int i = 0; i < 2; ++i)
      sum = std::inner_product(
        residual.block(i).begin(), residual.block(i).end(),
        system.residual_weights.block(i).begin(), sum, std::plus<>(),
        [](const double r, const double w) { return (r * w) * (r * w); });
    return std::sqrt(Utilities::MPI::sum(sum, world()));
  }
} // namespace Cavity
