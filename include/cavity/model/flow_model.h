#pragma once

#include <cavity/mesh/boundary_faces.h>
#include <cavity/mesh/domain.h>
#include <cavity/model/material.h>

namespace Cavity
{
  inline bool gives_velocity(const BoundaryKind kind)
  {
    return kind == BoundaryKind::no_slip || kind == BoundaryKind::velocity;
  }

  /// Whether the flow through it is free, so that it sets the level of the pressure.
  inline bool sets_pressure(const BoundaryKind kind)
  {
    return kind == BoundaryKind::traction || kind == BoundaryKind::open;
  }

  /// The projection onto the directions in which a boundary holds the fluid.
  template <int dim>
  dealii::Tensor<2, dim> held_directions(const BoundaryKind            kind,
                                         const dealii::Tensor<1, dim> &normal)
  {
    const dealii::Tensor<2, dim> all = dealii::unit_symmetric_tensor<dim>(),
                                 across =
                                   outer_product(normal, normal) / normal.norm_square();
    if (gives_velocity(kind))
      return all;
    if (kind == BoundaryKind::traction)
      return {};
    return kind == BoundaryKind::free_slip ? across : all - across;
  }

  /// One boundary of the mesh and its condition.
  struct Boundary
  {
    /// Its name, or its id if it has none.
    std::string name;

    BoundaryKind kind = BoundaryKind::no_slip;

    /// The given velocity or traction.
    VectorExpression value;

    /// The given pressure of an open boundary.
    Expression pressure;

    /// For a periodic one: the name of the other, and the translation to it.
    std::string partner;
    Coordinates period{};

    /// For an opening with a developed profile: the volume that enters in unit time, and
    /// the name that the input gave. That name may stand for several boundaries.
    std::optional<Expression> flow_rate = {};
    std::string               opening   = {};

    /// Whether its `value` says how fast the fluid crosses it. An empty one means zero.
    bool has_given_crossing() const
    {
      return !sets_pressure(kind) && kind != BoundaryKind::periodic && !flow_rate;
    }

    /// All that are given on it.
    VectorExpression formulas() const;

    /// As in "velocity (1; 0)".
    std::string condition() const;
  };

  /**
   * The pressure that is known beforehand: a level, and the hydrostatic pressure of the
   * uniform part of the body force. It can be a million times the rest, and curved
   * elements cannot represent it. So the linear system is only for the rest.
   */
  struct KnownPressure
  {
    template <int dim>
    double operator()(const dealii::Point<dim> &point) const
    {
      return level + to_point<dim>(gradient) * point;
    }

    double      level = 0;
    Coordinates gradient{};
  };

  /// The velocity `translation + rotation x position`.
  struct RigidMotion
  {
    template <int dim>
    dealii::Tensor<1, dim> operator()(const dealii::Point<dim> &point) const
    {
      return to_point<dim>(to_coordinates(
        translation + cross_product_3d(rotation, to_point<3>(to_coordinates(point)))));
    }

    dealii::Tensor<1, 3> translation, rotation;
  };

  /// The continuous problem: its coefficients, and a condition on every boundary. Its
  /// formulas take the coordinates of the mesh.
  struct FlowModel
  {
    /// Match the conditions to the boundaries of @p domain. @throws InputError
    template <int dim>
    FlowModel(const ModelSettings &settings, const Domain<dim> &domain);

    bool is_unsteady() const
    {
      return settings.end_time > 0;
    }

    bool has(BoundaryKind kind) const;

    /// Whether a given velocity or flow rate depends on t, and whether a force, a
    /// traction or a pressure does.
    bool has_moving_walls() const;
    bool has_changing_loads() const;

    /// The one that a @p face on the boundary belongs to.
    template <typename FaceIterator>
    const Boundary &boundary_on(const FaceIterator &face) const
    {
      return boundaries.at(face->boundary_id());
    }

    /// The flow rate of each opening that has one, by its name.
    std::map<std::string, double> flow_rates(double time) const;

    /// What the known pressure leaves of the body force.
    template <int dim>
    dealii::Tensor<1, dim> remaining_force(const dealii::Point<dim> &point,
                                           const double              time) const
    {
      return evaluate(body_force, point, time) - to_point<dim>(known_pressure.gradient);
    }

    /// What it leaves of the given stress on a boundary that sets_pressure(), at a point
    /// of a @p face where the mesh has the @p normal.
    template <int dim, typename FaceIterator>
    dealii::Tensor<1, dim> remaining_traction(const FaceIterator           &face,
                                              const dealii::Point<dim>     &point,
                                              const dealii::Tensor<1, dim> &normal,
                                              const double                  time) const
    {
      const Boundary &boundary = boundary_on(face);
      if (boundary.kind != BoundaryKind::traction || !has_manifolds)
        return evaluate(boundary.value, point, time) +
               (known_pressure(point) - boundary.pressure(to_coordinates(point), time)) *
                 normal;

      // The formula for the traction of a pressure holds only on the true wall.
      const auto [exact, across] = on_true_wall(face, point, normal);
      return evaluate(boundary.value, exact, time) + known_pressure(exact) * across;
    }

    bool has_remaining_force() const
    {
      return !is_constant(body_force) ||
             (!is_zero(body_force) && has(BoundaryKind::periodic));
    }

    bool has_loads() const
    {
      return has_remaining_force() || !is_enclosed();
    }

    /// Whether the flow through every boundary is given, or periodic. Nothing then fixes
    /// the level of the pressure, and the system is singular.
    bool is_enclosed() const
    {
      return !has(BoundaryKind::traction) && !has(BoundaryKind::open);
    }

    /// What the model was made from. Unlike the members below, its formulas take the
    /// user's coordinates.
    ModelSettings settings;

    Material         material;
    double           density;
    VectorExpression body_force;
    ViscousTerm      viscous_term = ViscousTerm::stress;
    Corners          corners;
    bool             has_manifolds;
    KnownPressure    known_pressure;

    std::map<dealii::types::boundary_id, Boundary> boundaries;

    /// The rigid motions that no wall and no drag resists. Each is a null vector of the
    /// system.
    std::vector<RigidMotion> free_motions;

    /// If there are free motions, a preconditioner adds this drag to keep its coarse
    /// matrices regular. It is about as weak as the viscosity is across the domain.
    double friction = 0;
  };

  /// The motions that cost no viscous energy: the translations and, in the stress form,
  /// the rotations about the centre of the @p domain. All have about unit speed there.
  template <int dim>
  std::vector<RigidMotion> rigid_motions(const Domain<dim> &domain,
                                         const FlowModel   &model);

} // namespace Cavity
