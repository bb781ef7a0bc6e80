#pragma once

#include <cavity/postprocess/flow.h>

namespace Cavity
{
  /// Kelly's indicator of the velocity, for each active cell and in this @p unit. Its
  /// square is the integral of the normal derivative's squared jump over the faces, times
  /// diameter / 24. It estimates the error in the energy, as in step-6.
  template <int dim>
  dealii::Vector<float> kelly_indicator(const Flow<dim> &flow, double unit);

  /// The same, several times as fast, if the mesh is a refined box.
  template <int dim>
  dealii::Vector<float> kelly_indicator_in_box(const Flow<dim> &flow, double unit);
} // namespace Cavity
