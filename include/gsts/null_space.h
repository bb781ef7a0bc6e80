#pragma once

#include <deal.II/base/exceptions.h>
#include <deal.II/base/index_set.h>
#include <deal.II/base/types.h>

#include <deal.II/lac/vector_operation.h>

#include <complex>
#include <vector>

namespace GSTS
{
  /// A null space of any dimension, given by vectors that span it.
  template <typename VectorType>
  class NullSpace
  {
  public:
    /// The null space of a regular matrix.
    NullSpace() = default;

    /// The span of @p vectors, which must be linearly independent.
    explicit NullSpace(std::vector<VectorType> vectors)
    {
      for (VectorType &vector : vectors)
        {
          const double length = vector.l2_norm();

          // The second pass removes what rounding left of the first.
          project_out(vector);
          project_out(vector);
          const double remainder = vector.l2_norm();
          AssertThrow(remainder > 1e-10 * length,
                      dealii::ExcMessage("The null vectors are linearly dependent."));
          vector /= remainder;
          basis.push_back(vector);
        }
    }

    /// The number of null vectors.
    std::size_t dimension() const
    {
      return basis.size();
    }

    /// Make @p vector orthogonal to the null space.
    void project_out(VectorType &vector) const
    {
      for (const VectorType &direction : basis)
        vector.add(-(vector * direction), direction);
    }

    /**
     * One index for each dimension, such that no null vector vanishes on all of them.
     *
     * Add any positive number to these diagonal entries of a positive semi-definite B
     * with this null space. The result can be factorized, and its inverse solves
     * `B x = r` exactly for every r in the range of B, as PseudoInverse requires.
     */
    std::vector<dealii::types::global_dof_index> pivots() const
    {
      std::vector<dealii::types::global_dof_index> indices;

      // Gaussian elimination on the basis, with the largest entry as the pivot.
      std::vector<VectorType> rows = basis;
      for (std::size_t i = 0; i < rows.size(); ++i)
        {
          indices.push_back(index_of_largest_entry(rows[i]));
          const VectorType unit = with_entries(
            rows[i], [&](const auto index) { return index == indices.back() ? 1. : 0.; });
          for (std::size_t j = i + 1; j < rows.size(); ++j)
            rows[j].add(-(rows[j] * unit) / (rows[i] * unit), rows[i]);
        }
      return indices;
    }

  private:
    using Number = typename VectorType::value_type;

    template <typename Function>
    static VectorType with_entries(const VectorType &layout, const Function &entry)
    {
      VectorType result;
      result.reinit(layout);
      for (const auto index : layout.locally_owned_elements())
        result(index) = entry(index);
      result.compress(dealii::VectorOperation::insert);
      return result;
    }

    // Only norms are used, so that serial and distributed vectors need no separate code.
    static dealii::types::global_dof_index
    index_of_largest_entry(const VectorType &vector)
    {
      const double     threshold = 0.99 * vector.linfty_norm();
      const VectorType indices   = with_entries(vector, [&](const auto index) {
        return std::abs(Number(vector(index))) >= threshold ? double(index) : 0.;
      });
      return static_cast<dealii::types::global_dof_index>(indices.linfty_norm());
    }

    std::vector<VectorType> basis;
  };
} // namespace GSTS
