#include <cavity/mesh/boundary_faces.h>
#include <cavity/mesh/wall_error.h>

#include <deal.II/base/quadrature_lib.h>

namespace Cavity
{
  using namespace dealii;

  template <int dim>
  WallError<dim>::WallError(const Domain<dim> &domain)
  {
    // A face is curved if its normal turns across it by more than rounding explains. A
    // surface that PolygonWalls has rounded has no kinks at its vertices, but its normals
    // there are only guessed, so an empirical fraction of that turn counts as its kink.
    constexpr double least_turn = 1e-6, guessed_fraction = 0.2;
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

          // How far the normal has turned since the face's first vertex.
          first_normal.try_emplace(face->index(), own);
          const double turn = (own - first_normal[face->index()]).norm();
          if (turn > least_turn)
            curved.insert(face->index());
          if (domain.is_rounded && dim == 3)
            kink = std::max(kink, guessed_fraction * turn);
        }
  }

  template class WallError<2>;
  template class WallError<3>;
} // namespace Cavity
