#pragma once

#include <cavity/mesh/domain.h>

namespace Cavity
{
  /**
   * Estimates how far the faces of a mesh file are from the smooth wall that they stand
   * for. The faces of any other shape are exact, and their error is zero.
   *
   * Checks of the input must allow for this error. For example, a flow along a circle has
   * no flux through it, but has some through the faces of a polygon. The true wall is
   * unknown, but it is smooth, so the angles between neighbouring faces show the error.
   */
  template <int dim>
  class WallError
  {
  public:
    explicit WallError(const Domain<dim> &domain);

    /// The largest angle in radians between the normals of a boundary @p face of the
    /// coarse mesh and of a neighbour, at a common vertex that is not a corner of the
    /// domain. The error of the face's normal is about half of that.
    double kink(const typename dealii::Triangulation<dim>::face_iterator &face) const
    {
      const auto found = kinks.find(face->index());
      return found == kinks.end() ? 0 : found->second;
    }

    /// An angle whose square measures the relative error in the area of a @p face. A
    /// chord of a circle is too short by kink^2 / 24, so for a straight face this is its
    /// kink(). For a curved face we take the error to be of the order of the kink itself.
    double
    equivalent_kink(const typename dealii::Triangulation<dim>::face_iterator &face) const
    {
      return curved.count(face->index()) != 0 ? std::sqrt(kink(face)) : kink(face);
    }

  private:
    /// The kink of each boundary face by its index, and the indices of the curved faces.
    std::map<int, double> kinks;
    std::set<int>         curved;
  };
} // namespace Cavity
