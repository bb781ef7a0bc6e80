#pragma once

#include <cavity/model/flow_model.h>

namespace Cavity
{
  /// The flow that a prescribed velocity u implies on a boundary, or on a part of one.
  struct GivenFlow
  {
    /// Include the flow on another part.
    GivenFlow &operator+=(const GivenFlow &other)
    {
      flux += other.flux;
      crossing += other.crossing;
      speed += other.speed;
      area += other.area;
      fastest          = std::max(fastest, other.fastest);
      fastest_crossing = std::max(fastest_crossing, other.fastest_crossing);
      uncertainty += other.uncertainty;
      return *this;
    }

    /// The integrals of u.n, with the outward normal n, of |u.n|, of |u| and of 1.
    double flux = 0, crossing = 0, speed = 0, area = 0;

    /// The maxima of |u| and |u.n|.
    double fastest = 0, fastest_crossing = 0;

    /// How far `flux` may be from that through the true wall.
    double uncertainty = 0;
  };

  /**
   * The flow through each boundary with a nonzero prescribed velocity.
   *
   * The result describes the formulas, and not what some mesh resolves of them. For that
   * the quadrature is adaptive: it divides the faces into patches as small as the faces
   * of the finest planned mesh, and then subdivides those with the largest errors. So it
   * also integrates a jump or a narrow jet.
   */
  template <int dim>
  std::map<dealii::types::boundary_id, GivenFlow>
  given_flows(const Domain<dim> &domain, const FlowModel &model, double time);

  /// Refuse prescribed velocities whose net flux out of an enclosed domain is not zero.
  /// By the divergence theorem, no incompressible flow has such boundary values.
  template <int dim>
  void check_flux_balance(const Domain<dim> &domain, const FlowModel &model, double time);
} // namespace Cavity
