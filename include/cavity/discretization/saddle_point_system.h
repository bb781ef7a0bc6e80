#pragma once

#include <cavity/algebra/vectors.h>

#include <deal.II/lac/full_matrix.h>

#include <optional>

#include <gsts/null_space.h>

namespace Cavity
{
  /// The entries of the blocks, for the solvers that need them.
  struct Matrices
  {
    std::shared_ptr<Matrix> M, E, pressure_mass;
  };

  struct Inertia;

  /// A function that is given the transpose of one cell's local matrix of A, without any
  /// constraints. The velocity's nodes come first, each with all its components, and then
  /// the pressure's. Within either, x runs fastest.
  using CellMatrixVisitor = std::function<void(const dealii::FullMatrix<double> &)>;

  /// Calls a visitor for each cell of this rank, in their order.
  using CellMatrixLoop = std::function<void(const CellMatrixVisitor &)>;

  /**
   * A null vector z of the system: the constant pressure, or a rigid motion.
   *
   * It makes a solution ambiguous, and a right-hand side b solvable only if `z . b = 0`.
   * The two functions are the projections that deal with that. They are orthogonal in the
   * sense of L2, so that their effect does not depend on the sizes of the cells.
   */
  struct NullVector
  {
    /// Its values at the unknowns that are not constrained.
    DistributedVector values;

    /// Its product with the mass matrix, scaled so that `weights * values` is 1. For the
    /// constant pressure, `weights * p` is the mean of p over the domain.
    DistributedVector weights;

    /// Subtract the multiple of z that a @p solution contains, such as its mean pressure.
    /// That changes no equation.
    void remove_mean(DistributedVector &solution) const
    {
      solution.add(-(weights * solution), values);
    }

    /// Make a right-hand side solvable, by subtracting a source or a force that is
    /// distributed as z is. Returns `z . rhs`, the net flux or work that was in it.
    double remove_net(DistributedVector &rhs) const
    {
      const double net = values * rhs;
      rhs.add(-net, weights);
      return net;
    }
  };

  /**
   * The matrix `A = [M E; -E* 0]`, its blocks and its null space. M is the viscous term
   * with any inertia, E the gradient and -E* the divergence.
   *
   * It looks the same for every discretization, be it assembled, matrix-free or MAC. The
   * operators keep their own data alive.
   */
  struct SaddlePointOperator
  {
    /// A vector with the sizes and the ghost entries that the operators expect.
    const FlowVector &layout() const
    {
      return residual_weights;
    }

    /// Project onto the range of A.
    void make_consistent(FlowVector &residual) const;

    /// Take out of @p forces what drives a free motion. Returns the l1 norm of the
    /// change, as a fraction of @p total.
    double remove_driving_forces(DistributedVector &forces, double total) const;

    /// Project onto the solutions with no mean pressure and no mean rigid motion.
    void remove_means(FlowVector &solution) const;

    /// The null space of M, which the free motions span.
    GSTS::NullSpace<DistributedVector> velocity_null_space() const;

    /// A copy of @p matrix, which is M, with one diagonal entry doubled for each free
    /// motion. That acts as a spring which holds the motion. A consistent right-hand side
    /// does not stretch the springs, so the inverse solves every consistent system with M
    /// exactly.
    std::shared_ptr<Matrix> made_definite(const std::shared_ptr<Matrix> &matrix) const;

    FlowOperator A;
    Operator     M, E, E_adjoint;

    /// The pressure's mass matrix, weighted by 1 / viscosity. As in step-22, it is
    /// spectrally equivalent to the Schur complement `E* M^-1 E`.
    Operator          pressure_mass;
    DistributedVector pressure_mass_diagonal;

    /// The residual is measured after multiplying each entry by its weight.
    FlowVector residual_weights;

    /// A is singular if there is any of these.
    std::optional<NullVector> constant_pressure;
    std::vector<NullVector>   free_motions;

    /// Absent if the operators are matrix-free.
    std::optional<Matrices> matrices;

    /// The cell matrices, for a factorization. Every system with inertia has them.
    CellMatrixLoop for_each_cell_matrix;
  };

  /// The linear system `A x = rhs`. The solvers see only its operator.
  struct SaddlePointSystem : SaddlePointOperator
  {
    FlowVector rhs;

    /// The largest velocity component on the walls. The solution lacks the walls' values,
    /// so a solver needs this to know the size of the flow.
    double wall_speed = 0;

    /// With finite elements: make the blocks for an inertia, with what it and the walls
    /// contribute to `rhs`. StokesSystem completes the result.
    std::function<SaddlePointSystem(const Inertia &)> linearized;

    /// The velocity's mass matrix, as Discretization::apply_mass_matrix() describes it.
    /// Only a matrix-free system has it.
    std::function<double(DistributedVector &, const DistributedVector &)> velocity_mass;
  };

  /// The null space of E.
  GSTS::NullSpace<DistributedVector>
  pressure_null_space(const SaddlePointOperator &system);

  /// A random unit vector in the range of E*, to start a Lanczos process from.
  DistributedVector pressure_noise(const SaddlePointOperator &system);

  /// A random unit vector for the same purpose, which is zero where the velocity is
  /// constrained.
  DistributedVector velocity_noise(const SaddlePointOperator &system);

  /// Set the operators of @p system from its matrices.
  void use_matrices(const Matrices &matrices, SaddlePointSystem &system);
} // namespace Cavity
