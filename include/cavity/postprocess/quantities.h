#pragma once

#include <cavity/input/expression.h>

#include <cmath>
#include <optional>

// The numbers computed from a flow, as plain data that is the same on every rank.

namespace Cavity
{
  /// Norms of the difference from the exact solution. `velocity_h1` is the seminorm.
  struct Errors
  {
    std::optional<double> velocity_l2, velocity_h1, pressure_l2;
  };

  /// The three errors, for loops over them.
  struct ErrorKind
  {
    const char           *key, *heading;
    std::optional<double> Errors::*member;
  };

  constexpr std::array<ErrorKind, 3> error_kinds{
    {{"velocity_l2", "L2(u)", &Errors::velocity_l2},
     {"velocity_h1", "H1(u)", &Errors::velocity_h1},
     {"pressure_l2", "L2(p)", &Errors::pressure_l2}}};

  /// The estimated errors of the velocity's length, the pressure and the vorticity.
  struct PointErrors
  {
    double velocity = 0, pressure = 0, vorticity = 0;
  };

  struct PointValue
  {
    Coordinates point, velocity;
    double      pressure;

    /// Every such member is absent unless the errors were estimated, and converge.
    std::optional<double> velocity_error = {}, pressure_error = {};
  };

  struct Profile
  {
    std::string name;

    /// Only those of its points that lie in the domain.
    std::vector<PointValue> values;
  };

  struct Vortex
  {
    Coordinates center;
    double      stream_function, vorticity;

    /// The stream function on its outermost closed streamline, which is its rim.
    double rim;

    /// Whether it exists, but is hardly larger than the discretization's error.
    bool is_marginal = true;

    std::optional<double> center_error = {}, stream_function_error = {},
                          vorticity_error = {};

    /// The flux that circles the centre. It is positive for an anticlockwise vortex.
    double strength() const
    {
      return stream_function - rim;
    }

    /// About the distance to the rim. A rigid rotation would have that flux within it.
    double radius() const
    {
      return 2 * std::sqrt(std::abs(strength() / vorticity));
    }
  };

  /// What the fluid does to one boundary.
  struct BoundaryLoad
  {
    std::string name, condition;

    /// The integrals of u.n, which counts outwards, of |u.n| and of |u|.
    double flux = 0, crossing = 0, speed = 0;

    /// The torque is about the origin. In 2D it has only its z component.
    Coordinates force{}, torque{};

    /// Whether the velocity jumps on the rim of this boundary. The stress then
    /// grows like 1 / r, and the force without bound as the mesh is refined.
    bool has_velocity_jump = false;

    /// Where the velocity jumps, only the flux has one.
    std::optional<double> flux_error = {}, force_error = {}, torque_error = {};
  };

  /// The largest error bar of the results that an Accuracy holds, relative to its scale.
  struct Accuracy
  {
    double value = 0;

    /// As in "the pressure at (0.5, 0.5)".
    std::string limited_by;

    /// The part that no refinement reduces, and its cause with the remedy.
    double      floor = 0;
    std::string cause_of_floor;

    /// The part that comes from misplaced jumps of the data.
    double of_blur = 0;

    /// As in Difference.
    std::optional<Coordinates> worst_corner;

    /// Not so for a mesh file, whose true walls are unknown.
    bool includes_geometry = true;
  };

  struct Quantities
  {
    /// The integral of 2 nu eps(u) : eps(u) + drag |u|^2.
    double dissipation = 0;

    double volume = 0, divergence_l2 = 0, velocity_rms = 0, kinetic_energy = 0;

    std::optional<double> dissipation_error, velocity_rms_error, kinetic_energy_error,
      volume_error;
    std::optional<Accuracy> accuracy;

    Errors                             errors;
    std::vector<PointValue>            probes;
    std::vector<Profile>               profiles;
    std::vector<BoundaryLoad>          boundaries;
    std::optional<std::vector<Vortex>> vortices;

    /// Reasons to doubt these numbers, for Log::note().
    std::vector<std::string> notes;
  };
} // namespace Cavity
