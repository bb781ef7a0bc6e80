#pragma once

#include <cavity/postprocess/derived_data.h>

namespace Cavity
{
  /// The enstrophy: the integral of half the vorticity's square.
  template <int dim>
  Results measure_enstrophy(const Flow<dim> &flow, const DerivedData<dim> & /*derived*/)
  {
    const double value =
      integrate_over_domain(flow, flow.space.degree + 1, [](const FlowAtPoint<dim> &at) {
        return vorticity(at.velocity).norm_square() / 2;
      });

    Results results;
    Result &enstrophy =
      results.add(whole_domain, {"enstrophy"}, value, Result::Kind::gradient_integral);
    enstrophy.is_main = true;
    enstrophy.goal    = "the enstrophy";

    // A plug flow has none, and yet its bar must be compared with something.
    enstrophy.scale = std::pow(flow.solution.block(0).linfty_norm(), 2) *
                      std::pow(flow.domain.width, dim - 2);
    return results;
  }
} // namespace Cavity
