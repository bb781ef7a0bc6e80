#pragma once

#include <cavity/mesh/domain.h>

namespace Cavity
{
  /**
   * The first step of Domain's constructor: fill the coarse mesh of the @p domain with a
   * box, a wedge, a mesh of deal.II's GridGenerator or that of a file. This also sets the
   * origin, the number of initial refinements, and the boundary names that the shape has.
   *
   * @throws InputError
   */
  template <int dim>
  void make_shape(const GeometrySettings &geometry,
                  const SizeCheck        &check_size,
                  Domain<dim>            &domain);
} // namespace Cavity
