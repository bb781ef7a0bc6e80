#pragma once

#include <cavity/base/parallel.h>

#include <gsts/operator.h>

#include <deal.II/lac/la_parallel_block_vector.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <cstdint>

namespace Cavity
{
  /// The one vector type of the program. Both Trilinos and the matrix-free loops accept
  /// it.
  using DistributedVector = dealii::LinearAlgebra::distributed::Vector<double>;

  /// The velocity in block 0 and the pressure in block 1.
  using FlowVector = dealii::LinearAlgebra::distributed::BlockVector<double>;

  using DofIndex = dealii::types::global_dof_index;
  using Matrix   = dealii::TrilinosWrappers::SparseMatrix;

  /// A linear map that is known only by its vmult(): a matrix, a matrix-free loop or an
  /// approximate inverse. A lambda of (dst, src) converts to one.
  using Operator     = GSTS::Operator<DistributedVector>;
  using FlowOperator = GSTS::Operator<FlowVector>;

  /// A zero vector with the sizes and partitionings of two blocks.
  inline FlowVector zero_flow_vector(
    const std::shared_ptr<const dealii::Utilities::MPI::Partitioner> &velocity,
    const std::shared_ptr<const dealii::Utilities::MPI::Partitioner> &pressure)
  {
    FlowVector vector(2);
    vector.block(0).reinit(velocity);
    vector.block(1).reinit(pressure);
    vector.collect_sizes();
    return vector;
  }

  /// The same without ghost entries.
  inline FlowVector zero_flow_vector(const dealii::IndexSet &velocity,
                                     const dealii::IndexSet &pressure)
  {
    return zero_flow_vector(
      std::make_shared<dealii::Utilities::MPI::Partitioner>(velocity, world()),
      std::make_shared<dealii::Utilities::MPI::Partitioner>(pressure, world()));
  }

  /// A zero vector with the size and partitioning of @p layout.
  template <typename VectorType>
  VectorType zero_like(const VectorType &layout)
  {
    VectorType vector;
    vector.reinit(layout);
    return vector;
  }

  /// The inverse of each entry of @p vector that is not zero.
  inline DistributedVector reciprocal(DistributedVector vector)
  {
    for (double &entry : vector)
      entry = entry == 0 ? 0 : 1 / entry;
    return vector;
  }

  /// Multiplies each entry of a vector by that of @p factors.
  inline Operator diagonal_matrix(const DistributedVector &factors)
  {
    return [factors](DistributedVector &dst, const DistributedVector &src) {
      std::transform(src.begin(), src.end(), factors.begin(), dst.begin(),
                     std::multiplies<>());
    };
  }

  /// Entries in [-1/2, 1/2) that look random, to start an estimate of eigenvalues. Each
  /// is a hash of its global index, so a run repeats exactly and the ranks share no
  /// generator. The multipliers are those of the generator SplitMix64.
  template <typename Number>
  void fill_with_noise(dealii::LinearAlgebra::distributed::Vector<Number> &vector)
  {
    const std::uint64_t first = vector.get_partitioner()->local_range().first;
    for (unsigned int i = 0; i < vector.locally_owned_size(); ++i)
      {
        std::uint64_t bits      = (first + i + 1) * 0x9E3779B97F4A7C15U;
        bits                    = (bits ^ (bits >> 29U)) * 0xBF58476D1CE4E5B9U;
        vector.local_element(i) = Number(std::int32_t(bits >> 32U)) * Number(0x1p-32);
      }
  }
} // namespace Cavity
