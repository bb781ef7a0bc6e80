#pragma once

#include <cavity/postprocess/derived_data.h>

namespace Cavity
{
  /// The reasons to doubt a @p flow, for Log::note(): its condition_notes(), and the
  /// signs that the mesh misses an important part of it. Unlike error bars, they need no
  /// second solve. All ranks must call this.
  template <int dim>
  std::vector<std::string> notes_on_flow(const Flow<dim>        &flow,
                                         const DerivedData<dim> &derived);
} // namespace Cavity
