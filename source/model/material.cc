#include <cavity/model/material.h>

namespace Cavity
{
  Material::Material(const ModelSettings &settings, const Coordinates &origin)
    : has_constant_viscosity(settings.viscosity.is_constant())
    , has_constant_drag(settings.drag.is_constant())
    , has_drag(!settings.drag.is_zero())
    , averaging(settings.averaging)
  {
    coefficients_at = [viscosity = settings.viscosity.seen_from(origin),
                       drag =
                         settings.drag.seen_from(origin)](const MaterialPoint &point) {
      // The input refuses a t in these two formulas.
      constexpr double           any_time = 0;
      const Coordinates         &x        = point.position;
      const Coefficients<double> values{viscosity(x, any_time), drag(x, any_time)};
      if (values.viscosity <= 0)
        viscosity.reject(x, any_time, values.viscosity, "positive");
      if (values.drag < 0)
        drag.reject(x, any_time, values.drag, "at least 0");
      return values;
    };
  }
} // namespace Cavity
