#pragma once

#include <cavity/postprocess/analysis.h>

#include <string>
#include <vector>

namespace Cavity
{
  /// The signs that the mesh misses an important part of @p flow, each as a note.
  template <int dim>
  std::vector<std::string> resolution_notes(const Flow<dim>     &flow,
                                            const Parameters    &parameters,
                                            const Analysis<dim> &analysis);
} // namespace Cavity
