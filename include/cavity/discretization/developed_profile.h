#pragma once

#include <cavity/discretization/taylor_hood.h>
#include <cavity/discretization/wall_nodes.h>

namespace Cavity
{
  /**
   * Give each opening with a flow rate its fully developed profile, such as the parabola
   * of a channel. All ranks must call this.
   *
   * In a long straight duct, the speed w along it obeys
   *
   *     -div(viscosity grad w) + drag w = G
   *
   * on the cross-section, where the constant G is the drop of the pressure per length. We
   * solve that with the velocity's own shape functions on the faces of the opening, and
   * choose G so that the discrete flux is exactly the rate.
   *
   * @param values The velocity of the walls. It comes with zeros at the @p nodes that
   * await a profile, and gets the profiles there.
   */
  template <int dim>
  void add_developed_profiles(const FieldSpace<dim>            &velocity,
                              const dealii::Mapping<dim>       &mapping,
                              const FlowModel                  &model,
                              double                            time,
                              const std::vector<WallNode<dim>> &nodes,
                              DistributedVector                &values);
} // namespace Cavity
