#pragma once

#include <cavity/model/flow_model.h>

namespace Cavity
{
  /**
   * Refuse a problem that has no solution, or whose formulas fail somewhere.
   *
   * It works on a small mesh of its own, so it is quick and the same on every rank.
   */
  template <int dim>
  void validate(const Domain<dim> &domain, const FlowModel &model);

  /// Refuse a @p material whose coefficients are out of range somewhere. validate()
  /// includes this.
  template <int dim>
  void check_material(const Domain<dim> &domain, const Material &material);

  /// Refuse @p formulas in the user's coordinates that have no value somewhere inside the
  /// @p domain. They may be singular on a wall or a mesh line, where no Gauss point lies.
  template <int dim>
  void check_formulas(const Domain<dim>      &domain,
                      const VectorExpression &formulas,
                      double                  time);

  /**
   * Notes for the user on openings whose given pressure is not hydrostatic at this
   * @p time.
   *
   * Under gravity, the pressure of a fluid at rest rises with the depth. A constant
   * pressure on an upright opening contradicts that, and drives a flow in at the top and
   * out at the bottom, which is seldom meant.
   */
  template <int dim>
  std::vector<std::string>
  gravity_notes(const Domain<dim> &domain, const FlowModel &model, double time);
} // namespace Cavity
