#pragma once

#include <cavity/discretization/taylor_hood.h>
#include <cavity/discretization/wall_nodes.h>

namespace Cavity
{
  /**
   * Give each opening with a flow rate its fully developed profile. All ranks must call
   * this.
   *
   * In a long straight duct, the speed w along it obeys `-div(viscosity grad w) + drag w
   * = G` on the cross-section, where G is the pressure gradient. We solve that with the
   * velocity's own shape functions, and choose G so that their flux is exactly the rate.
   *
   * @param values The velocity of the walls, which is zero at the @p nodes that await a
   * profile.
   */
  template <int dim>
  void add_developed_profiles(const FieldSpace<dim>            &velocity,
                              const dealii::Mapping<dim>       &mapping,
                              const FlowModel                  &model,
                              double                            time,
                              const std::vector<WallNode<dim>> &nodes,
                              DistributedVector                &values);
} // namespace Cavity
