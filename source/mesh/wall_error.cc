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

    // For small angles, the distance between two unit normals is the angle itself.
    std::map<int, Tensor<1, dim>> first_normal;
    for (const auto &[vertex, normals] :
         normals_at_vertices(domain.coarse_mesh, domain.mapping()))
      for (const auto &[face, own] : normals)
        {
          double &kink = kinks[face->index()];
          for (const auto &[other_face, other] : normals)
            if ((own - other).norm() < polygon_corner_threshold)
              kink = std::max(kink, (own - other).norm());

          // A rounded surface has no kink at its vertices, but its normals there are only
          // guessed. So we take a share of how far the normal turns across the face.
          first_normal.try_emplace(face->index(), own);
          const double turn = (own - first_normal[face->index()]).norm();
          if (turn > 1e-6)
            curved.insert(face->index());
          if (domain.is_rounded && dim == 3)
            kink = std::max(kink, 0.2 * turn);
        }
  }

  template class WallError<2>;
  template class WallError<3>;
} // namespace Cavity
