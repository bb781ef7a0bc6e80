#pragma once

#include <cavity/input/expression.h>

#include <deal.II/base/point.h>

// Between the input's plain coordinates and deal.II's points and tensors.

namespace Cavity
{
  using namespace dealii;

  template <int dim>
  Coordinates to_coordinates(const Tensor<1, dim> &point)
  {
    Coordinates coordinates{};
    for (unsigned int d = 0; d < dim; ++d)
      coordinates[d] = point[d];
    return coordinates;
  }

  template <int dim>
  Point<dim> to_point(const Coordinates &coordinates)
  {
    Point<dim> point;
    for (unsigned int d = 0; d < dim; ++d)
      point[d] = coordinates[d];
    return point;
  }

  template <int dim>
  std::string to_text(const Point<dim> &point)
  {
    return to_text(to_coordinates(point), dim);
  }

  template <int dim>
  Tensor<1, dim> evaluate(const VectorExpression &vector, const Point<dim> &point)
  {
    Tensor<1, dim> value;
    for (unsigned int d = 0; d < vector.size(); ++d)
      value[d] = vector[d](to_coordinates(point));
    return value;
  }
} // namespace Cavity
