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
   * than this. Normals at an angle alpha are 2 sin(alpha / 2) apart, so it stands for 53
   * degrees. A smaller angle may be part of a curve: the coarsest circle that Gmsh makes
   * is a heptagon, whose normals turn by 51 degrees at each vertex.
   *
   * This is looser than on_same_side(), because it guesses which wall a polygon was meant
   * to be. That function judges the wall on which the flow is solved, where the faces of
   * a curve meet almost tangentially.
   */
  constexpr double polygon_corner_threshold = 0.9;

  /// Whether two faces belong to one smooth side of the boundary, which they do if their
  /// unit normals differ by less than 25 degrees. Otherwise they meet in a corner.
  template <int dim>
  bool on_same_side(const dealii::Tensor<1, dim> &normal,
                    const dealii::Tensor<1, dim> &other)
  {
    // The angle is empirical. With a smaller one, a coarsely meshed curve would have
    // corners, and with a larger one, a true obtuse corner would count as smooth.
    constexpr double cos_25_degrees = 0.9063;
    return normal * other > cos_25_degrees;
  }

  /// An orthonormal basis that grows one direction at a time, by Gram-Schmidt. It holds,
  /// for example, the directions in which the walls fix the velocity at a node.
  template <int dim>
  struct Directions : std::vector<dealii::Tensor<1, dim>>
  {
    /// Append the part of the unit vector @p candidate that is orthogonal to the basis.
    /// If the candidate lies in the span already, change nothing and return false.
    bool extend(dealii::Tensor<1, dim> candidate)
    {
      // The sine of the least angle to the span that counts, about half a degree. It is
      // empirical, and keeps the error of a normal from making a new direction.
      constexpr double least_sine = 0.01;
      for (const dealii::Tensor<1, dim> &known : *this)
        candidate -= (candidate * known) * known;
      if (candidate.norm() < least_sine)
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

  /**
   * The point of the true wall that a @p point of the mesh's @p face stands for, and the
   * wall's normal there.
   *
   * The face is a polynomial, which only approximates the manifold that describes the
   * wall, such as a circle. If the face has no manifold, or one that tells nothing
   * better, the mesh's own point and @p normal are returned.
   */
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
    // method, which is Newton's method with a fixed Jacobian. It converges linearly, and
    // the faster the flatter the face is. The number of steps is empirical.
    constexpr unsigned int n_steps   = 12;
    dealii::Point<dim - 1> reference = to_point<dim - 1>({{0.5, 0.5}});
    dealii::Point<dim>     exact;
    std::vector<double>    weights(corners.size());
    for (unsigned int step = 0; step < n_steps; ++step)
      {
        for (const unsigned int v : face->vertex_indices())
          weights[v] =
            dealii::GeometryInfo<dim - 1>::d_linear_shape_function(reference, v);
        exact = face->get_manifold().get_new_point(corners, weights);
        const dealii::Tensor<1, dim> change = (point - exact) * invert(frame);
        for (unsigned int d = 0; d < dim - 1; ++d)
          reference[d] = std::clamp(reference[d] + change[d], 0., 1.);
      }

    // Some manifolds give no normal, or a wrong one on a flat face such as the end of a
    // cylinder. So we trust it only if it is close to the mesh's. The angle is empirical.
    constexpr double cos_8_degrees = 0.99;

    const dealii::Tensor<1, dim> across = face->get_manifold().normal_vector(face, exact);
    if (!(std::abs(across * normal) > cos_8_degrees))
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
    // The points of the trapezoidal rule are the vertices, but their order depends on the
    // face's orientation. So we pair them by position, up to this fraction of the face's
    // diameter, which is far above rounding and far below the distance of two vertices.
    constexpr double same_point = 1e-6;
    using Face                  = typename dealii::Triangulation<dim>::face_iterator;
    std::map<unsigned int, std::map<Face, dealii::Tensor<1, dim>>> normals;
    for_each_boundary_face(mesh, mapping, dealii::QTrapezoid<dim - 1>(),
                           [&](const auto &face, const auto &wall) {
                             for (const unsigned int q : wall.quadrature_point_indices())
                               for (const unsigned int v : face->vertex_indices())
                                 if (face->vertex(v).distance(wall.quadrature_point(q)) <
                                     same_point * face->diameter())
                                   normals[face->vertex_index(v)][face] =
                                     wall.normal_vector(q);
                           });
    return normals;
  }
} // namespace Cavity
