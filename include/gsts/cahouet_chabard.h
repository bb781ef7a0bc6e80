#pragma once

/// @file
/// A Schur approximation for a time step.

#include <gsts/observable.h>
#include <gsts/operator.h>

#include <deal.II/base/exceptions.h>

#include <cmath>

namespace GSTS
{
  /**
   * The inverse `weight * mass^-1 + sigma (E* Q^-1 E)^+` of the Schur approximation B of
   * Cahouet and Chabard (1988), for `M = sigma Q + viscous term`. Q is the velocity's
   * mass matrix, and in a time step sigma is about the density over the step's length.
   *
   * Each term is right where its part of M dominates. So B suits every mesh and every
   * step. In enclosed flow the second term is singular, as the paper's own B are.
   */
  template <typename VectorType>
  class CahouetChabard : public Observable
  {
  public:
    /**
     * Store the operators and allocate the scratch vector.
     *
     * @param mass_inverse That of the pressure mass matrix, weighted by 1 / viscosity.
     * @param laplacian_inverse That of `E* Q^-1 E`, or of a Laplacian of the pressure
     * that holds it where the fluid is free to leave. In enclosed flow it is a
     * PseudoInverse.
     * @param sigma The factor on Q in M.
     * @param layout A pressure vector. Only its size and partitioning are used.
     * @param weight That of the first term. Double it for `-div 2 nu eps(u)`.
     */
    void initialize(Operator<VectorType> mass_inverse,
                    Operator<VectorType> laplacian_inverse,
                    const double         sigma,
                    const VectorType    &layout,
                    const double         weight = 1)
    {
      AssertThrow(
        sigma >= 0 && weight > 0 && std::isfinite(sigma + weight),
        dealii::ExcMessage("B needs finite factors with sigma >= 0 and weight > 0."));
      this->mass_inverse      = std::move(mass_inverse);
      this->laplacian_inverse = std::move(laplacian_inverse);
      this->sigma             = sigma;
      this->weight            = weight;
      inertial_part.reinit(layout);
    }

    /// Apply the inverse of B.
    void vmult(VectorType &dst, const VectorType &src) const
    {
      AssertThrow(mass_inverse, dealii::ExcNotInitialized());
      laplacian_inverse.vmult(inertial_part, src);
      mass_inverse.vmult(dst, src);
      dst.sadd(weight, sigma, inertial_part);
    }

  private:
    Operator<VectorType> mass_inverse, laplacian_inverse;
    double               sigma = 0, weight = 0;
    mutable VectorType   inertial_part;
  };
} // namespace GSTS
