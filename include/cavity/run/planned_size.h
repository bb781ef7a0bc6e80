#pragma once

#include <cavity/input/input.h>
#include <cavity/mesh/domain.h>

namespace Cavity
{
  /**
   * The Domain of an @p input, with its initial refinements chosen. All ranks must call
   * this.
   *
   * @throws InputError before the cells take any memory, if the run or its comparison is
   * known to grow too large.
   */
  template <int dim>
  std::unique_ptr<const Domain<dim>> make_domain(const Input &input);
} // namespace Cavity
