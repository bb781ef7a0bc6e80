#pragma once

#include <deal.II/base/tensor.h>

#include <algorithm>
#include <vector>

// The geometry of the faces that meet in a boundary point.

namespace Cavity
{
  using namespace dealii;

  /// Faces whose unit normals differ by less than 25 degrees belong to one smooth side.
  template <int dim>
  bool on_same_side(const Tensor<1, dim> &normal, const Tensor<1, dim> &other)
  {
    return normal * other > 0.9063;
  }

  /// Orthonormal directions, collected one by one.
  template <int dim>
  struct Directions : std::vector<Tensor<1, dim>>
  {
    /// Append what is new in the unit vector @p candidate, and say whether anything was.
    bool extend(Tensor<1, dim> candidate)
    {
      for (const Tensor<1, dim> &known : *this)
        candidate -= (candidate * known) * known;
      if (candidate.norm() < 0.01)
        return false;
      this->push_back(candidate / candidate.norm());
      return true;
    }

    /// The orthogonal projection onto their span.
    Tensor<2, dim> projector() const
    {
      Tensor<2, dim> sum;
      for (const Tensor<1, dim> &direction : *this)
        sum += outer_product(direction, direction);
      return sum;
    }
  };

  /// One unit normal for each side: the direction of the sum of its faces' @p normals.
  template <int dim>
  std::vector<Tensor<1, dim>> normals_of_sides(const std::vector<Tensor<1, dim>> &normals)
  {
    std::vector<Tensor<1, dim>> sides;
    for (const Tensor<1, dim> &normal : normals)
      {
        const auto side = std::find_if(sides.begin(), sides.end(), [&](const auto &sum) {
          return on_same_side(sum / sum.norm(), normal / normal.norm());
        });
        (side != sides.end() ? *side : sides.emplace_back()) += normal;
      }
    for (Tensor<1, dim> &side : sides)
      side /= side.norm();
    return sides;
  }
} // namespace Cavity
