#pragma once

#include <cavity/solver/saddle_point_solver.h>
#include <cavity/strategy/strategy.h>

namespace Cavity
{
  /// Without inertia the equations are linear, and one solve gives the flow. The last
  /// mesh's flow is its start.
  template <int dim>
  class StokesStrategy : public Strategy<dim>
  {
  public:
    explicit StokesStrategy(Log &log)
      : log(log)
    {
    }

    SolveReport solve(Discretization<dim> &discretization,
                      State               &state,
                      const Task          &task,
                      const Observer      &observer) override;

  private:
    Log              &log;
    SolverMemory<dim> memory;
  };
} // namespace Cavity
