#pragma once

#include <cavity/input/expression.h>

#include <deal.II/base/point.h>

// NOLINTBEGIN(bugprone-macro-parentheses): the name of a template cannot have them.
/// Instantiates a function template for 2D and 3D.
#define CAVITY_INSTANTIATE(name)                                                         \
  template decltype(name<2>) name<2>;                                                    \
  template decltype(name<3>) name<3>

// NOLINTEND(bugprone-macro-parentheses)

// Conversions between the input's plain Coordinates and deal.II's points and tensors.

namespace Cavity
{
  template <int dim>
  Coordinates to_coordinates(const dealii::Tensor<1, dim> &point)
  {
    Coordinates coordinates{};
    for (unsigned int d = 0; d < dim; ++d)
      coordinates[d] = point[d];
    return coordinates;
  }

  template <int dim>
  dealii::Point<dim> to_point(const Coordinates &coordinates)
  {
    dealii::Point<dim> point;
    for (unsigned int d = 0; d < dim; ++d)
      point[d] = coordinates[d];
    return point;
  }

  template <int dim>
  std::string to_text(const dealii::Point<dim> &point)
  {
    return to_text(to_coordinates(point), dim);
  }

  /// A formula for a vector, at a @p point and a @p time.
  template <int dim>
  dealii::Tensor<1, dim> evaluate(const VectorExpression   &vector,
                                  const dealii::Point<dim> &point,
                                  const double              time)
  {
    dealii::Tensor<1, dim> value;
    for (unsigned int d = 0; d < vector.size(); ++d)
      value[d] = vector[d](to_coordinates(point), time);
    return value;
  }
} // namespace Cavity
