#pragma once

#include <cavity/input/settings/boundary_conditions.h>
#include <cavity/input/settings/postprocess.h>

#include <deal.II/base/types.h>

#include <deal.II/base/types.h>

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

  /// A number, and its error bar if that was estimated and the number converges.
  struct Measured
  {
    double                value = 0;
    std::optional<double> error = {};
  };

  /// The same for a vector. Its bar holds for each component.
  struct MeasuredVector
  {
    Measured operator[](const unsigned int d) const
    {
      return {value.at(d), error};
    }

    Coordinates           value{};
    std::optional<double> error = {};
  };

  struct PointValue
  {
    /// One of u, v, w and p.
    Measured field(const unsigned int i) const
    {
      return i < 3 ? velocity[i] : pressure;
    }

    Coordinates    point;
    MeasuredVector velocity;
    Measured       pressure;
  };

  struct Profile
  {
    std::string name;

    /// Only those of its points that lie in the domain.
    std::vector<PointValue> values;

    /// The usual distance between two of them, if they are on a line.
    double spacing = 0;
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
    dealii::types::boundary_id id;
    BoundaryKind               kind;

    /// Tables call it by the `title`, which unlike the `name` is never a bare number.
    std::string name, title, condition;

    /// The integrals of u.n, which counts outwards, of |u.n| and of |u|.
    Measured flux     = {};
    double   crossing = 0, speed = 0;

    /// What its faces are. A wall with a slot has both kinds.
    bool has_wall = false, has_opening = false;

    /// The torque is about the origin. In 2D it has only its z component.
    MeasuredVector force = {}, torque = {};

    /// The shear stress is the length of the traction's part along the boundary.
    Measured area = {}, mean_pressure = {}, mean_shear_stress = {}, max_shear_stress = {};

    /// Whether the velocity jumps on the rim of this boundary. The stress then
    /// grows like 1 / r, and the force without bound as the mesh is refined.
    bool has_velocity_jump = false;

    /// Whether the true stress is unbounded, as it also is at a re-entrant corner.
    bool has_singular_stress = false;

    /// Whether fluid passes through an opening in it.
    bool is_crossed() const
    {
      return has_opening && crossing > 0.01 * speed;
    }
  };

  /// The stresses along a wall in 2D.
  struct WallCurve
  {
    struct Row
    {
      double      arc_length;
      Coordinates point;

      /// The shear stress is positive where the fluid pulls towards a larger arc length.
      Measured pressure, shear_stress;
    };

    std::string      name, title;
    std::vector<Row> rows;

    /// The output leaves out one without a wall. In a close call that may depend on the
    /// degree, and the error bars need the same curves for both.
    bool is_inlet = false;
  };

  /// A point at which the flow along a wall at rest changes its direction.
  struct SeparationPoint
  {
    /// The index of its wall in Quantities::walls, and of the nearest row there.
    std::size_t wall, row;
    Coordinates point;

    /// Otherwise the flow reattaches there.
    bool is_separation;

    /// How quickly the shear stress changes along the wall, and the length of the face.
    double slope, face_length;

    /// The coordinate that changes most along the wall there.
    unsigned int along;

    std::optional<double> point_error = {};

    std::string kind() const
    {
      return is_separation ? "separation" : "reattachment";
    }
  };

  /// The last period of a result that has become periodic in time.
  struct Oscillation
  {
    std::string name;
    double      period, mean, least, largest;

    double amplitude() const
    {
      return (largest - least) / 2;
    }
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
    Measured dissipation;

    Measured volume, velocity_rms, kinetic_energy;
    double   divergence_l2 = 0;

    std::optional<Accuracy> accuracy;

    Errors                             errors;
    std::vector<PointValue>            probes;
    std::vector<Profile>               profiles;
    std::vector<BoundaryLoad>          boundaries;
    std::optional<std::vector<Vortex>> vortices;

    /// The flow at the points of each file of `Compare with`.
    std::vector<Profile> compared;

    /// Only in 2D.
    std::vector<WallCurve>       walls;
    std::vector<SeparationPoint> separation_points;

    std::vector<Oscillation> oscillations;

    /// Reasons to doubt these numbers, for Log::note().
    std::vector<std::string> notes;
  };
} // namespace Cavity
