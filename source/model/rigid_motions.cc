#include <cavity/mesh/boundary_faces.h>
#include <cavity/mesh/wall_error.h>
#include <cavity/model/rigid_motions.h>

#include <deal.II/base/quadrature_lib.h>

#include <deal.II/lac/lapack_full_matrix.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// The Gram matrix of the parts of the rigid motions that the walls forbid.
    template <int dim>
    struct Resistance
    {
      /// The motions have about unit speed.
      RigidMotion motion(const unsigned int k) const
      {
        Point<3> translation, rotation;
        if (k < dim)
          translation[k] = 1;
        else
          rotation[dim == 2 ? 2 : k - dim] = 1 / domain.size;
        translation -=
          cross_product_3d(rotation, to_point<3>(to_coordinates(domain.bounds.center())));
        return {translation, rotation};
      }

      /// The part of motion @p k at a @p point that the @p boundary there forbids.
      Tensor<1, dim> forbidden(const unsigned int    k,
                               const Boundary       &boundary,
                               const Point<dim>     &point,
                               const Tensor<1, dim> &normal) const
      {
        const Tensor<1, dim> velocity = motion(k)(point),
                             across   = (velocity * normal) * normal;
        if (boundary.kind == BoundaryKind::periodic)
          return motion(k)(point + to_point<dim>(boundary.period)) - velocity;
        if (boundary.kind == BoundaryKind::traction)
          return {};
        return boundary.kind == BoundaryKind::free_slip ? across : velocity - across;
      }

      void add(const Boundary       &boundary,
               const Point<dim>     &point,
               const Tensor<1, dim> &normal,
               const double          weight)
      {
        area += weight;
        for (unsigned int i = 0; i < gram.m(); ++i)
          for (unsigned int j = 0; j < gram.m(); ++j)
            gram(i, j) += weight * forbidden(i, boundary, point, normal) *
                          forbidden(j, boundary, point, normal);
      }

      const Domain<dim>       &domain;
      LAPACKFullMatrix<double> gram;
      double                   area = 0;
    };

    /// The work of the loads on @p motion for each cell and face, and in @p size its
    /// scale.
    template <int dim>
    std::vector<double> work_on(const RigidMotion &motion,
                                const Domain<dim> &domain,
                                const FlowModel   &model,
                                const unsigned int parts,
                                double            &size)
    {
      const CellMapping<dim> mapping = domain.mapping();
      const QIterated<1>     rule(QGauss<1>(3), parts);
      const FE_Nothing<dim>  no_element;
      FEValues<dim>          values(mapping, no_element, Quadrature<dim>(rule),
                                    update_quadrature_points | update_JxW_values);

      std::vector<double> work;
      size           = 0;
      const auto add = [&](const FEValuesBase<dim> &at, const auto &load_at) {
        work.push_back(0);
        for (const unsigned int q : at.quadrature_point_indices())
          {
            const Tensor<1, dim> load     = load_at(q) * at.JxW(q),
                                 velocity = motion(at.quadrature_point(q));
            work.back() += load * velocity;
            size += load.norm() * velocity.norm();
          }
      };

      if (model.has_remaining_force())
        for (const auto &cell : domain.sampling_mesh().active_cell_iterators())
          {
            values.reinit(cell);
            add(values, [&](const auto q) {
              return model.remaining_force(values.quadrature_point(q));
            });
          }
      for_each_boundary_face(
        domain.sampling_mesh(), mapping, Quadrature<dim - 1>(rule),
        [&](const auto &face, const auto &wall) {
          if (sets_pressure(model.boundaries.at(face->boundary_id()).kind))
            add(wall, [&](const auto q) {
              return model.remaining_traction(face, wall.quadrature_point(q),
                                              wall.normal_vector(q));
            });
        });
      return work;
    }

    [[noreturn]] void refuse_driven_motion(const Parameters &parameters,
                                           const FlowModel  &model)
    {
      parameters.reject(
        model.has(BoundaryKind::free_slip) ? "Boundary conditions/Free slip" :
        model.has(BoundaryKind::open)      ? (parameters.boundaries.pressure.empty() ?
                                                "Boundary conditions/Open" :
                                                "Boundary conditions/Pressure") :
        model.has(BoundaryKind::periodic)  ? "Boundary conditions/Periodic" :
                                             "Boundary conditions/Traction",
        "there is no steady flow, since the fluid is free to move as a "
        "rigid body, and the "
        "forces drive that motion. Balance them, give one boundary a "
        "velocity, or leave it a no-slip wall");
    }
  } // namespace

  template <int dim>
  void find_free_motions(const Domain<dim> &domain, FlowModel &model)
  {
    if (model.has(BoundaryKind::no_slip) || model.has(BoundaryKind::velocity))
      return;

    // In the Laplace form a rotation costs energy.
    const unsigned int n_motions =
      model.viscous_term == ViscousTerm::stress ? n_rigid_motions<dim> : dim;
    Resistance<dim> resistance{domain, LAPACKFullMatrix<double>(n_motions)};

    const WallError<dim> wall_error(domain);
    double               uncertainty = 0;
    for_each_boundary_face(
      domain.is_curved && !domain.shapes ? domain.sampling_mesh() : domain.coarse_mesh,
      domain.mapping(), QGauss<dim - 1>(2), [&](const auto &face, const auto &wall) {
        const Boundary &boundary = model.boundaries.at(face->boundary_id());
        const bool      holds =
          boundary.kind == BoundaryKind::free_slip || boundary.kind == BoundaryKind::open;
        for (const unsigned int q : wall.quadrature_point_indices())
          {
            resistance.add(boundary, wall.quadrature_point(q), wall.normal_vector(q),
                           wall.JxW(q));
            uncertainty +=
              holds ? std::pow(wall_error.kink(face) / 4, 2) * wall.JxW(q) : 0;
          }
      });

    // A wall that is out of true by less than 0.03% does not hold a motion back.
    resistance.gram.compute_svd();
    const double least_resistance = 1e-7 * resistance.area + uncertainty;
    for (unsigned int k = 0; k < n_motions; ++k)
      if (resistance.gram.singular_value(k) < least_resistance)
        {
          RigidMotion &free = model.free_motions.emplace_back();
          for (unsigned int i = 0; i < n_motions; ++i)
            {
              free.translation +=
                resistance.gram.get_svd_u()(i, k) * resistance.motion(i).translation;
              free.rotation +=
                resistance.gram.get_svd_u()(i, k) * resistance.motion(i).rotation;
            }
        }

    if (model.free_motions.empty())
      return;
    model.friction = std::numeric_limits<double>::max();
    for (const auto &cell : domain.sampling_mesh().active_cell_iterators())
      model.friction =
        std::min(model.friction, model.viscosity_at(to_coordinates(cell->center())) /
                                   domain.size / domain.size);
  }

  template <int dim>
  void check_free_motions(const Parameters  &parameters,
                          const Domain<dim> &domain,
                          const FlowModel   &model)
  {
    if (model.free_motions.empty())
      return;

    // A polygon's area differs from the true one by about the square of its bend.
    const WallError<dim> wall_error(domain);
    double               bend = 0;
    for (const auto &face : domain.coarse_mesh.active_face_iterators())
      if (face->at_boundary())
        bend = std::max(bend, wall_error.bend(face));

    // Taking the known pressure out of the loads left rounding errors of its size.
    const KnownPressure &known = model.known_pressure;
    const double         known_force =
      (std::abs(known.level) + to_point<dim>(known.gradient).norm() * 10 * domain.size) *
      std::pow(domain.size, dim - 1);

    for (const RigidMotion &motion : model.free_motions)
      {
        // The rough rule shows how well a force with a jump is integrated.
        double                    size = 0;
        const std::vector<double> rough =
          work_on(motion, domain, model, dim == 2 ? 3 : 1, size);
        const std::vector<double> fine =
          work_on(motion, domain, model, dim == 2 ? 8 : 2, size);

        double net = 0, allowance = ((domain.is_rounded ? 1e-4 :
                                      domain.is_curved  ? 1e-6 :
                                                          1e-10) +
                                     bend * bend / 10) *
                                    size;
        for (std::size_t i = 0; i < fine.size(); ++i)
          {
            net += fine[i];
            allowance += std::abs(fine[i] - rough[i]);
          }
        if (std::abs(net) > allowance + 1e-13 * known_force)
          refuse_driven_motion(parameters, model);
      }
  }

  CAVITY_INSTANTIATE(find_free_motions);
  CAVITY_INSTANTIATE(check_free_motions);
} // namespace Cavity
