#include <cavity/mesh/boundary_faces.h>
#include <cavity/mesh/wall_error.h>

#include <deal.II/base/quadrature_lib.h>

namespace Cavity
{
  using namespace dealii;

  template <int dim>
  WallError<dim>::WallError(const Domain<dim> &domain)
  {
    if (!domain.is_from_file)
      return;

    // For each vertex, the faces that meet there and their normals at the vertex.
    std::map<unsigned int, std::vector<std::pair<int, Tensor<1, dim>>>> normals_at;
    for_each_boundary_face(
      domain.coarse_mesh, domain.mapping(), QTrapezoid<dim - 1>(),
      [&](const auto &face, const auto &wall) {
        double turn = 0;
        for (const unsigned int q : wall.quadrature_point_indices())
          {
            turn = std::max(turn, (wall.normal_vector(q) - wall.normal_vector(0)).norm());
            for (const unsigned int v : face->vertex_indices())
              if (face->vertex(v).distance(wall.quadrature_point(q)) <
                  1e-6 * face->diameter())
                normals_at[face->vertex_index(v)].emplace_back(face->index(),
                                                               wall.normal_vector(q));
          }
        if (turn > 1e-6)
          curved.insert(face->index());

        // A rounded surface has no kink at its vertices, but its normals there are only
        // guessed. So we take a share of how far the normal turns across the face.
        kinks[face->index()] = domain.is_rounded && dim == 3 ? 0.2 * turn : 0;
      });

    // For small angles, the distance between two unit normals is the angle itself.
    for (const auto &[vertex, normals] : normals_at)
      for (const auto &[face, own] : normals)
        for (const auto &[other_face, other] : normals)
          if ((own - other).norm() < polygon_corner_threshold)
            kinks[face] = std::max(kinks[face], (own - other).norm());
  }

  template class WallError<2>;
  template class WallError<3>;
} // namespace Cavity
