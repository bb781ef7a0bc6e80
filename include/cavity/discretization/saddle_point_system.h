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

  /// Sees the transpose of a cell's share of A, without any constraints. The velocity's
  /// nodes come first, each with all its components, and then the pressure's. Within
  /// either, x runs fastest.
  using CellMatrixVisitor = std::function<void(const dealii::FullMatrix<double> &)>;

  /// Calls a visitor for each cell of this rank, in their order.
  using CellMatrixLoop = std::function<void(const CellMatrixVisitor &)>;

  /// A null vector of one block of the system: the constant pressure, or a rigid motion.
  struct NullVector
  {
    /// Its values at the unknowns that are not constrained.
    DistributedVector values;

    /// Its product with the mass matrix, scaled so that `shares * values` is 1.
    DistributedVector shares;

    /// Leave none of it in the mean of a @p solution, which changes no equation.
    void remove_mean(DistributedVector &solution) const
    {
      solution.add(-(shares * solution), values);
    }

    /// Make a right-hand side solvable, by a source or a force in proportion to this
    /// vector. Returns the net flux or work that was in it.
    double remove_net(DistributedVector &rhs) const
    {
      const double net = values * rhs;
      rhs.add(-net, shares);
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

    /// Take out of @p forces what drives a free motion, and return its share of @p total.
    double remove_driving_forces(DistributedVector &forces, double total) const;

    /// Project onto the solutions with no mean pressure and no mean rigid motion.
    void remove_means(FlowVector &solution) const;

    /// That of M.
    GSTS::NullSpace<DistributedVector> velocity_null_space() const;

    /// @p matrix, which is M, with a spring at one unknown for each free motion. Its
    /// inverse solves every consistent system with M exactly.
    std::shared_ptr<Matrix> made_definite(const std::shared_ptr<Matrix> &matrix) const;

    FlowOperator A;
    Operator     M, E, E_adjoint;

    /// Weighted by 1 / viscosity, it is close to the Schur complement on any mesh.
    Operator          pressure_mass;
    DistributedVector pressure_mass_diagonal;

    /// The residual is measured after multiplying each entry by its weight.
    FlowVector residual_weights;

    /// A is singular if there is any of these.
    std::optional<NullVector> constant_pressure;
    std::vector<NullVector>   free_motions;

    /// Absent if the operators are matrix-free.
    std::optional<Matrices> matrices;

    /// Only with inertia.
    CellMatrixLoop for_each_cell_matrix;
  };

  /// The linear system `A x = rhs`. The solvers see only its operator.
  struct SaddlePointSystem : SaddlePointOperator
  {
    FlowVector rhs;

    /// The largest speed on the walls. They are in `rhs`, and so not in the solution.
    double wall_speed = 0;

    /// With finite elements: the blocks and the walls' share of `rhs` with this inertia.
    std::function<SaddlePointSystem(const Inertia &)> linearized;

    /// Sets the first argument to the load of a force that is a velocity field, with its
    /// wall and ghost values. Returns the integral of that field's square. Only a
    /// matrix-free system has it.
    std::function<double(DistributedVector &, const DistributedVector &)> velocity_mass;
  };

  /// The null space of E.
  GSTS::NullSpace<DistributedVector>
  pressure_null_space(const SaddlePointOperator &system);

  /// Noise in the range of E*, to start a Lanczos process from.
  DistributedVector pressure_noise(const SaddlePointOperator &system);

  /// Noise in the range of M, and zero where the velocity is constrained.
  DistributedVector velocity_noise(const SaddlePointOperator &system);

  /// Set the operators of @p system from its matrices.
  void use_matrices(const Matrices &matrices, SaddlePointSystem &system);
} // namespace Cavity
