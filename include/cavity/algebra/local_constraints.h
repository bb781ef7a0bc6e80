#pragma once

#include <cavity/algebra/vectors.h>

#include <deal.II/lac/affine_constraints.h>

namespace Cavity
{
  /// Homogeneous constraints in the local indices of a vector. Unlike AffineConstraints
  /// it neither searches nor communicates, so it is cheap enough for every product.
  class LocalConstraints
  {
  public:
    /// Unknowns that the @p layout does not hold are left out. No cell here needs them.
    LocalConstraints(const dealii::AffineConstraints<double>   &constraints,
                     const dealii::Utilities::MPI::Partitioner &layout)
    {
      const auto is_held = [&](const DofIndex dof) {
        return layout.in_local_range(dof) || layout.is_ghost_entry(dof);
      };
      for (const auto &line : constraints.get_lines())
        if (is_held(line.index))
          {
            Assert(line.inhomogeneity == 0, dealii::ExcNotImplemented());
            constrained.push_back(layout.global_to_local(line.index));
            for (const auto &[master, weight] : line.entries)
              if (is_held(master))
                terms.push_back(
                  {constrained.back(), layout.global_to_local(master), weight});
          }
    }

    /// Set the constrained entries from their masters.
    void distribute(DistributedVector &vector) const
    {
      set_zero(vector);
      double *const values = vector.begin();
      for (const Term &term : terms)
        values[term.follower] += term.weight * values[term.master];
    }

    /// The transpose: move what the constrained entries hold to their masters.
    void condense(DistributedVector &vector) const
    {
      double *const values = vector.begin();
      for (const Term &term : terms)
        values[term.master] += term.weight * values[term.follower];
      set_zero(vector);
    }

    void set_zero(DistributedVector &vector) const
    {
      for (const unsigned int i : constrained)
        vector.begin()[i] = 0;
    }

  private:
    struct Term
    {
      unsigned int follower, master;
      double       weight;
    };

    std::vector<unsigned int> constrained;
    std::vector<Term>         terms;
  };
} // namespace Cavity
