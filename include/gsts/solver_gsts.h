#pragma once

#include <deal.II/base/exceptions.h>
#include <deal.II/base/logstream.h>

#include <deal.II/lac/solver.h>
#include <deal.II/lac/solver_control.h>
#include <deal.II/lac/vector_memory.h>

#include <cmath>

namespace GSTS
{
  /**
   * The stationary GSTS iteration `x += tau P (b - A x)`, with a PreconditionGSTS for P.
   *
   * A may be singular if b is in its range. The iteration then semi-converges, to a
   * solution that depends on the start, for the parameters that certify() accepts. The
   * SolverControl sees the Euclidean norm of the residual.
   */
  template <typename BlockVectorType>
  class SolverGSTS : public dealii::SolverBase<BlockVectorType>
  {
  public:
    /// The parameter that the iteration adds to those of the preconditioner.
    struct AdditionalData
    {
      /// The default is a full step.
      explicit AdditionalData(const double tau = 1.)
        : tau(tau)
      {
      }

      double tau; ///< The step length, positive.
    };

    /// Take the auxiliary vectors from @p memory.
    SolverGSTS(dealii::SolverControl                 &control,
               dealii::VectorMemory<BlockVectorType> &memory,
               const AdditionalData                  &data = AdditionalData())
      : dealii::SolverBase<BlockVectorType>(control, memory)
      , data(data)
    {
    }

    /// Take the auxiliary vectors from deal.II's pool.
    explicit SolverGSTS(dealii::SolverControl &control,
                        const AdditionalData  &data = AdditionalData())
      : dealii::SolverBase<BlockVectorType>(control)
      , data(data)
    {
    }

    /**
     * Iterate on `A x = b` from the given @p x.
     *
     * @throws dealii::SolverControl::NoConvergence at the control's step limit, or as
     * soon as the residual is no longer finite.
     */
    template <typename MatrixType, typename PreconditionerType>
    void solve(const MatrixType         &A,
               BlockVectorType          &x,
               const BlockVectorType    &b,
               const PreconditionerType &preconditioner)
    {
      using dealii::SolverControl;
      AssertThrow(data.tau > 0, dealii::ExcMessage("GSTS needs tau > 0."));
      const dealii::LogStream::Prefix prefix("GSTS");

      typename dealii::VectorMemory<BlockVectorType>::Pointer residual(this->memory);
      typename dealii::VectorMemory<BlockVectorType>::Pointer update(this->memory);
      residual->reinit(x);
      update->reinit(x);

      for (unsigned int step = 0;; ++step)
        {
          A.vmult(*residual, x);
          residual->sadd(-1., 1., b);
          const double norm = residual->l2_norm();

          const SolverControl::State state = this->iteration_status(step, norm, x);
          if (state == SolverControl::success)
            return;
          AssertThrow(state == SolverControl::iterate && std::isfinite(norm),
                      SolverControl::NoConvergence(step, norm));

          preconditioner.vmult(*update, *residual);
          x.add(data.tau, *update);
        }
    }

  private:
    const AdditionalData data;
  };
} // namespace GSTS
