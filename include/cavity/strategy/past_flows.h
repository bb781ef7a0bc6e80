#pragma once

#include <cavity/algebra/vectors.h>
#include <cavity/model/signals.h>

#include <deque>

namespace Cavity
{
  /// The flow after one time step.
  struct PastFlow
  {
    double time = 0;

    /// A field with ghost values, and the largest component of its velocity.
    FlowVector flow;
    double     speed = 0;

    /// With a fixed step: an estimate of the flow's error, as a vector of the linear
    /// system.
    FlowVector error = FlowVector();
  };

  /// The flows after the last few steps, the newest first. A multistep formula is made of
  /// the polynomials in t through them.
  struct PastFlows : std::deque<PastFlow>
  {
    /// Those of the last @p count flows, or of all if there are fewer.
    std::vector<double> times(const std::size_t count) const
    {
      std::vector<double> result(std::min(count, size()));
      for (std::size_t i = 0; i < result.size(); ++i)
        result[i] = at(i).time;
      return result;
    }

    /// The sum of the last flows, or of another @p member, with these @p weights.
    FlowVector combination(const std::vector<double> &weights,
                           FlowVector PastFlow::*const member = &PastFlow::flow) const
    {
      FlowVector sum = zero_like(front().*member);
      for (std::size_t i = 0; i < weights.size(); ++i)
        sum.add(weights[i], at(i).*member);
      return sum;
    }

    /// The value at a @p time of the polynomial of this @p degree through the last flows.
    FlowVector polynomial(const unsigned int degree,
                          const double       time,
                          FlowVector PastFlow::*const member = &PastFlow::flow) const
    {
      return combination(lagrange_weights(times(degree + 1), time), member);
    }
  };

  /**
   * The backward differentiation formula (BDF) for a step to the time t.
   *
   * It is the slope at t of the polynomial through the new flow u and the earlier flows
   * u_i at the times t_i. That slope is `rate u - sum of weights[i] u_i`, where `rate` is
   * the sum of the `1 / (t - t_i)`, and `weights[i] = l_i(t) / (t - t_i)` for the
   * Lagrange polynomials l_i of the earlier times. One earlier flow makes it the implicit
   * Euler method.
   */
  struct BackwardDifference
  {
    BackwardDifference(const std::vector<double> &earlier_times, const double t)
      : weights(lagrange_weights(earlier_times, t))
    {
      for (std::size_t i = 0; i < weights.size(); ++i)
        {
          rate += 1 / (t - earlier_times[i]);
          weights[i] /= t - earlier_times[i];
        }
    }

    double              rate = 0;
    std::vector<double> weights;
  };
} // namespace Cavity
