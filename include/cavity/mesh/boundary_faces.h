#pragma once

#include <cavity/mesh/cell_geometry.h>
#include <cavity/mesh/points.h>

#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/manifold_lib.h>

#include <algorithm>

// The geometry of the boundary: its faces, their normals, and where they form a corner.

namespace Cavity
{
  /**
   * Two faces of a mesh file meet in a corner if their unit normals are further apart
   * than this, which is 53 degrees. A smaller kink may stand for a curve: the coarsest
   * circle that Gmsh makes is a heptagon, whose faces turn by 51 degrees.
   *
   * This is looser than on_same_side(), because it guesses which wall a polygon was meant
   * to be. That function judges the wall on which the flow is solved, where a curve has
   * next to no kinks.
   */
  constexpr double polygon_corner_threshold = 0.9;

  /// Whether two faces belong to one smooth side of the boundary, which they do if their
  /// unit normals differ by less than 25 degrees. Otherwise they meet in a corner.
  template <int dim>
  bool on_same_side(const dealii::Tensor<1, dim> &normal,
                    const dealii::Tensor<1, dim> &other)
  {
    constexpr double cos_25_degrees = 0.9063;
    return normal * other > cos_25_degrees;
  }

  /// An orthonormal basis that grows one direction at a time, by Gram-Schmidt. It holds,
  /// for example, the directions in which the walls fix the velocity at a node.
  template <int dim>
  struct Directions : std::vector<dealii::Tensor<1, dim>>
  {
    /// Append the part of the unit vector @p candidate that is orthogonal to the basis.
    /// If next to nothing is left of it, change nothing and return false.
    bool extend(dealii::Tensor<1, dim> candidate)
    {
      for (const dealii::Tensor<1, dim> &known : *this)
        candidate -= (candidate * known) * known;
      if (candidate.norm() < 0.01)
        return false;
      this->push_back(candidate / candidate.norm());
      return true;
    }

    /// The orthogonal projection onto the span of the directions.
    dealii::Tensor<2, dim> projector() const
    {
      dealii::Tensor<2, dim> sum;
      for (const dealii::Tensor<1, dim> &direction : *this)
        sum += outer_product(direction, direction);
      return sum;
    }
  };

  /// Group the @p normals of the faces at one point by the smooth side that they belong
  /// to, and return the mean unit normal of each side.
  template <int dim>
  std::vector<dealii::Tensor<1, dim>>
  normals_of_sides(const std::vector<dealii::Tensor<1, dim>> &normals)
  {
    std::vector<dealii::Tensor<1, dim>> sides;
    for (const dealii::Tensor<1, dim> &normal : normals)
      {
        auto side = std::find_if(sides.begin(), sides.end(), [&](const auto &sum) {
          return on_same_side(sum / sum.norm(), normal / normal.norm());
        });
        if (side == sides.end())
          side = sides.emplace(side);
        *side += normal;
      }
    for (dealii::Tensor<1, dim> &side : sides)
      side /= side.norm();
    return sides;
  }

  /// The point of the true wall that a @p point of the mesh's @p face stands for, and the
  /// wall's normal there. The face only approximates the manifold that describes the
  /// wall. If that tells nothing better, the mesh's own point and @p normal are returned.
  template <int dim, typename FaceIterator>
  std::pair<dealii::Point<dim>, dealii::Tensor<1, dim>>
  on_true_wall(const FaceIterator           &face,
               const dealii::Point<dim>     &point,
               const dealii::Tensor<1, dim> &normal)
  {
    if (face->manifold_id() == dealii::numbers::flat_manifold_id ||
        dynamic_cast<const dealii::TransfiniteInterpolationManifold<dim> *>(
          &face->get_manifold()) != nullptr)
      return {point, normal};

    // The rows of `frame` are the face's mean edges and its normal. It serves as the
    // Jacobian of the map from reference coordinates to the wall.
    std::vector<dealii::Point<dim>> corners;
    dealii::Tensor<2, dim>          frame;
    frame[dim - 1] = normal;
    for (const unsigned int v : face->vertex_indices())
      {
        corners.push_back(face->vertex(v));
        for (unsigned int d = 0; d < dim - 1; ++d)
          {
            const double sign =
              2 * dealii::GeometryInfo<dim - 1>::unit_cell_vertex(v)[d] - 1;
            frame[d] += sign / (dim - 1) * (face->vertex(v) - point);
          }
      }

    // Find the manifold's point that lies along the normal from ours. This is the chord
    // method, which is Newton's method with a fixed Jacobian.
    dealii::Point<dim - 1> reference = to_point<dim - 1>({{0.5, 0.5}});
    dealii::Point<dim>     exact;
    std::vector<double>    weights(corners.size());
    for (unsigned int step = 0; step < 12; ++step)
      {
        for (const unsigned int v : face->vertex_indices())
          weights[v] =
            dealii::GeometryInfo<dim - 1>::d_linear_shape_function(reference, v);
        exact = face->get_manifold().get_new_point(corners, weights);
        const dealii::Tensor<1, dim> change = (point - exact) * invert(frame);
        for (unsigned int d = 0; d < dim - 1; ++d)
          reference[d] = std::clamp(reference[d] + change[d], 0., 1.);
      }

    // Some manifolds give no normal, or none that suits a flat face of theirs.
    const dealii::Tensor<1, dim> across = face->get_manifold().normal_vector(face, exact);
    if (!(std::abs(across * normal) > 0.99))
      return {point, normal};
    return {exact, across * normal < 0 ? -across : across};
  }

  /// Call visit(face, values) for each boundary face of the serial @p mesh. The values
  /// are the points, normals and weights of @p quadrature on that face.
  template <int dim, typename Visit>
  void for_each_boundary_face(const dealii::Triangulation<dim>  &mesh,
                              const dealii::Mapping<dim>        &mapping,
                              const dealii::Quadrature<dim - 1> &quadrature,
                              const Visit                       &visit)
  {
    using namespace dealii;
    const FE_Nothing<dim> no_element;
    FaceGeometry<dim>     values(mapping, no_element, quadrature);
    for (const auto &cell : mesh.active_cell_iterators())
      for (const auto &face : cell->face_iterators())
        if (face->at_boundary())
          {
            values.reinit(cell, face);
            visit(face, values);
          }
  }

  /// For each boundary vertex of the serial @p mesh, the faces that meet there and their
  /// normals at that vertex.
  template <int dim>
  auto normals_at_vertices(const dealii::Triangulation<dim> &mesh,
                           const dealii::Mapping<dim>       &mapping)
  {
    using Face = typename dealii::Triangulation<dim>::face_iterator;
    std::map<unsigned int, std::map<Face, dealii::Tensor<1, dim>>> normals;
    for_each_boundary_face(mesh, mapping, dealii::QTrapezoid<dim - 1>(),
                           [&](const auto &face, const auto &wall) {
                             for (const unsigned int q : wall.quadrature_point_indices())
                               for (const unsigned int v : face->vertex_indices())
                                 if (face->vertex(v).distance(wall.quadrature_point(q)) <
                                     1e-6 * face->diameter())
                                   normals[face->vertex_index(v)][face] =
                                     wall.normal_vector(q);
                           });
    return normals;
  }
} // namespace Cavity
