#pragma once

#include <cavity/algebra/vectors.h>

#include <deal.II/lac/affine_constraints.h>

namespace Cavity
{
  /**
   * Homogeneous constraints in the local indices of a vector. Each makes one entry, the
   * follower, a weighted sum of others, its masters.
   *
   * Written as x = C x, they turn an operator A that knows nothing of them into C^T A C:
   * distribute() applies C, and condense() its transpose. Unlike AffineConstraints this
   * class neither searches nor communicates, so it is cheap enough for every product.
   */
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
            for (const auto &[master, weight] : line.entries)
              if (is_held(master))
                terms.push_back({layout.global_to_local(master), weight});
            lines.push_back({layout.global_to_local(line.index), terms.size()});
          }
    }

    /// Set the constrained entries from their masters.
    void distribute(DistributedVector &vector) const
    {
      double *const values = vector.begin();
      std::size_t   k      = 0;
      for (const Line &line : lines)
        {
          double sum = 0;
          for (; k < line.end; ++k)
            sum += terms[k].weight * values[terms[k].master];
          values[line.follower] = sum;
        }
    }

    /// The transpose: move what the constrained entries hold to their masters.
    void condense(DistributedVector &vector) const
    {
      double *const values = vector.begin();
      std::size_t   k      = 0;
      for (const Line &line : lines)
        for (const double value = std::exchange(values[line.follower], 0.); k < line.end;
             ++k)
          values[terms[k].master] += terms[k].weight * value;
    }

    /// Set the constrained entries to zero.
    void set_zero(DistributedVector &vector) const
    {
      for (const Line &line : lines)
        vector.begin()[line.follower] = 0;
    }

  private:
    /// A constrained entry. Its terms follow those of the last line, up to `end`.
    struct Line
    {
      unsigned int follower;
      std::size_t  end;
    };

    /// One summand of a constrained entry.
    struct Term
    {
      unsigned int master;
      double       weight;
    };

    std::vector<Line> lines;
    std::vector<Term> terms;
  };
} // namespace Cavity
