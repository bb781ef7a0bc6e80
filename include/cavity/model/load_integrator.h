#pragma once

#include <cavity/mesh/cell_geometry.h>
#include <cavity/model/flow_model.h>

#include <deque>

namespace Cavity
{
  /// The load that one quadrature point carries.
  template <int dim>
  struct PointLoad
  {
    /// Its number among LoadIntegrator::reference_points.
    unsigned int       index;
    dealii::Point<dim> position;

    /// The force on a unit of volume or of area, and the point's weight in that unit.
    dealii::Tensor<1, dim> force;
    double                 weight;

    /// The outward unit normal, if the load is a traction.
    dealii::Tensor<1, dim> normal = {};
  };

  /**
   * The quadrature of the loads that drive the flow, which are
   * FlowModel::remaining_force() and remaining_traction(). The right-hand side, the
   * forces on the walls and the checks of the input all use it, so they agree on the
   * loads.
   *
   * A caller passes a function that sees each PointLoad. To integrate against a test
   * function v, that adds up `force . v(position) * weight`.
   */
  template <int dim>
  class LoadIntegrator
  {
  public:
    using Cell = CellIterator<dim>;

    /// The loads are those at this @p time. The @p rule is used in each direction of a
    /// cell or a face.
    LoadIntegrator(const FlowModel             &model,
                   const double                 time,
                   const dealii::MappingQ<dim> &mapping,
                   const dealii::Quadrature<1> &rule)
      : model(model)
      , time(time)
      , inside(mapping, dealii::Quadrature<dim>(rule))
    {
      reference_points = inside.quadrature.get_points();
      for (unsigned int face = 0; face < 2 * dim; ++face)
        {
          faces.emplace_back(mapping,
                             on_face<dim>(dealii::Quadrature<dim - 1>(rule), face));
          for (const dealii::Point<dim> &point : faces.back().quadrature.get_points())
            reference_points.push_back(point);
        }
    }

    /// Call visit(load) for each point inside the @p cell.
    template <typename Visit>
    void for_each_body_force(const Cell &cell, const Visit &visit)
    {
      if (!model.has_remaining_force())
        return;
      inside.reinit(cell);
      for (unsigned int q = 0; q < inside.quadrature.size(); ++q)
        {
          const dealii::Point<dim> x = inside.position(q);
          visit(PointLoad<dim>{q, x, model.remaining_force(x, time), inside.JxW(q)});
        }
    }

    /// Call visit(load) for each point on those of its faces where the stress is given.
    template <typename Visit>
    void for_each_traction(const Cell &cell, const Visit &visit)
    {
      for (const unsigned int f : cell->face_indices())
        if (const auto face = cell->face(f);
            face->at_boundary() && sets_pressure(model.boundary_on(face).kind))
          {
            faces[f].reinit(cell);
            const unsigned int n_points = faces[f].quadrature.size();
            for (unsigned int q = 0; q < n_points; ++q)
              {
                const dealii::Point<dim>     x    = faces[f].position(q);
                const double                 area = faces[f].normal_dA(f, q).norm();
                const dealii::Tensor<1, dim> n    = faces[f].normal_dA(f, q) / area;
                visit(PointLoad<dim>{inside.quadrature.size() + f * n_points + q, x,
                                     model.remaining_traction(face, x, n, time), area,
                                     n});
              }
          }
    }

    /// The quadrature points inside the reference cell, and then those of each face. A
    /// caller can tabulate its shape functions there.
    std::vector<dealii::Point<dim>> reference_points;

  private:
    const FlowModel              &model;
    const double                  time;
    CellGeometry<dim>             inside;
    std::deque<CellGeometry<dim>> faces;
  };
} // namespace Cavity
