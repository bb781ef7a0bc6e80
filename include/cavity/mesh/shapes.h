#pragma once

#include <cavity/mesh/domain.h>

// One function for each Shape. It fills the coarse mesh and names its boundaries.

namespace Cavity
{
  template <int dim>
  void make_box(const Parameters &parameters, Domain<dim> &domain);

  template <int dim>
  void make_wedge(const Parameters &parameters, Domain<dim> &domain);

  template <int dim>
  void make_from_generator(const Parameters &parameters, Domain<dim> &domain);

  template <int dim>
  void make_from_file(const Parameters &parameters, Domain<dim> &domain);

  /// The reason in a deal.II exception, on one line and without its stack trace.
  std::string reason_of(const std::exception &exception);
} // namespace Cavity
