#pragma once

#include <cavity/discretization/discretization.h>
#include <cavity/discretization/velocity_values.h>
#include <cavity/strategy/state.h>

#include <boost/range/irange.hpp>

namespace Cavity
{
  /// A computed flow and the problem that it solves. It only refers to them, and so is
  /// cheap to copy. Nothing in this folder changes either.
  template <int dim>
  struct Flow
  {
    const DiscreteModel<dim> &discrete;

    /// With ghost values. Its pressure is what remains after FlowModel::known_pressure,
    /// such as the hydrostatic one, so add that to get the user's pressure.
    const FlowVector &solution;

    /// Roughly the error in the velocity that the linear solver left, with ghost values.
    const DistributedVector &solver_error;

    /// The formulas for the walls, the forces and the exact solution are evaluated at
    /// this time.
    double time = 0;

    /// In time, the velocity's rate of change, with ghost values. Only the forces need
    /// it.
    const DistributedVector *acceleration = nullptr;

    /// In time, the largest speed in the last tenth of the run. A flow may end at the
    /// moment when it reverses, and its errors are then measured against this.
    double late_speed = 0;

    const TaylorHood<dim> &space  = discrete.space;
    const FlowModel       &model  = discrete.model;
    const Domain<dim>     &domain = space.domain;
  };

  /// The present flow of a @p state, which a Strategy has computed with this
  /// @p discretization.
  template <int dim>
  Flow<dim> flow_of(const Discretization<dim> &discretization, const State &state)
  {
    return {discretization.coefficients(),
            state.flow,
            state.solver_error,
            state.time,
            state.acceleration.size() > 0 ? &state.acceleration : nullptr,
            state.late_speed};
  }

  /// The flow at the quadrature points of a cell, which may also lie on_face(). It does
  /// the job of FEValues and its get_function_values().
  template <int dim>
  class FlowValues : public VelocityValues<dim>
  {
  public:
    FlowValues(const Flow<dim> &flow, const dealii::Quadrature<dim> &quadrature)
      : VelocityValues<dim>(flow.space.mapping, flow.space.velocity_element, quadrature)
      , flow(flow)
      , pressure_shapes(
          shape_values(flow.space.pressure_element, quadrature.get_points()))
      , pressure_at_nodes(pressure_shapes.n())
      , pressure_at_points(pressure_shapes.m())
    {
    }

    /// Move to @p cell, and set `velocity`.
    void reinit(const CellIterator<dim> &cell)
    {
      VelocityValues<dim>::reinit(cell);
      this->evaluate(flow.space.velocity, flow.solution.block(0), velocity);
    }

    /// On the present cell, without the known pressure.
    const dealii::Vector<double> &evaluate_pressure()
    {
      flow.space.pressure.on(this->present_cell)
        ->get_dof_values(flow.solution.block(1), pressure_at_nodes);
      pressure_shapes.vmult(pressure_at_points, pressure_at_nodes);
      return pressure_at_points;
    }

    /// The indices of the quadrature points, for a loop over them.
    auto points() const
    {
      return boost::irange(this->n_points);
    }

    std::vector<ValueAndGradient<dim>> velocity;

  private:
    const Flow<dim>                 &flow;
    const dealii::FullMatrix<double> pressure_shapes;
    dealii::Vector<double>           pressure_at_nodes, pressure_at_points;
  };

  /// Call visit(cell, face, boundary id, values) for this rank's faces on any boundary,
  /// with the flow at the points of a @p quadrature there. All ranks must call this, and
  /// @p visit must not communicate.
  template <int dim, typename Visit>
  void for_each_wall_face(const Flow<dim>                   &flow,
                          const dealii::Quadrature<dim - 1> &quadrature,
                          const Visit                       &visit)
  {
    collectively([&] {
      for (const unsigned int face : dealii::GeometryInfo<dim>::face_indices())
        {
          FlowValues<dim> values(flow, on_face<dim>(quadrature, face));
          for (const auto &cell : flow.space.owned_cells())
            if (const auto id = flow.domain.boundary_of(cell, face))
              {
                values.reinit(cell);
                visit(cell, face, *id, values);
              }
        }
    });
  }
} // namespace Cavity
