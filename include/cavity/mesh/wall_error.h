#pragma once

#include <cavity/mesh/domain.h>

namespace Cavity
{
  /// Estimates how far the faces of a mesh file are from the smooth wall that they stand
  /// for, so that checks of the input can allow for that. The faces of any other shape
  /// are exact, and their error is zero.
  template <int dim>
  class WallError
  {
  public:
    explicit WallError(const Domain<dim> &domain);

    /// The largest angle between a boundary @p face of the coarse mesh and a neighbour,
    /// not counting corners. The error of its normal is about half of that.
    double kink(const typename dealii::Triangulation<dim>::face_iterator &face) const
    {
      const auto found = kinks.find(face->index());
      return found == kinks.end() ? 0 : found->second;
    }

    /// The kink that a straight face would need for its area to be as far off as that of
    /// this @p face. For a straight face this is its own kink.
    double bend(const typename dealii::Triangulation<dim>::face_iterator &face) const
    {
      return curved.count(face->index()) != 0 ? std::sqrt(kink(face)) : kink(face);
    }

  private:
    /// The kink of each boundary face by its index, and the indices of the curved faces.
    std::map<int, double> kinks;
    std::set<int>         curved;
  };
} // namespace Cavity
