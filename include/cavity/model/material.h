#pragma once

#include <cavity/input/settings/model.h>
#include <cavity/model/coefficients.h>

#include <functional>

namespace Cavity
{
  /// The state of the fluid at one point, as far as its material may depend on it.
  struct MaterialPoint
  {
    /// In the coordinates of the mesh.
    Coordinates position{};

    /// As shear_rate() defines it.
    double shear_rate = 0;
  };

  /**
   * What the fluid is made of. It is the one source of the coefficients in the equations:
   * DiscreteModel tabulates them at the quadrature points, and whatever needs them
   * elsewhere, as on a wall, asks here too.
   */
  struct Material
  {
    /// The Newtonian fluid of the input's formulas, for a mesh whose coordinates are
    /// measured from the user's point @p origin.
    Material(const ModelSettings &settings, const Coordinates &origin);

    /// Whether the coefficients are the same everywhere and for every flow.
    bool is_constant() const
    {
      return has_constant_viscosity && has_constant_drag;
    }

    /// The constitutive law. It throws an InputError where a coefficient is out of its
    /// range.
    std::function<Coefficients<double>(const MaterialPoint &)> coefficients_at;

    /// What is known of that law beforehand, so that the operators can take a quicker
    /// path.
    bool has_constant_viscosity, has_constant_drag, has_drag;

    /// Whether each cell gets the harmonic mean of its viscosity.
    Averaging averaging;
  };
} // namespace Cavity
