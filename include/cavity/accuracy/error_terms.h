#pragma once

#include <cavity/accuracy/difference.h>

namespace Cavity
{
  /// An error bar, as the sum of three terms. They are kept apart since each has another
  /// remedy. ErrorTerms derives them.
  struct Bar
  {
    double total() const
    {
      return difference + floor + data_jumps;
    }

    Bar operator+(const Bar &other) const
    {
      return {difference + other.difference, floor + other.floor,
              data_jumps + other.data_jumps};
    }

    Bar operator*(const double factor) const
    {
      return {factor * difference, factor * floor, factor * data_jumps};
    }

    /// The larger of this bar and a @p least difference. The other terms keep only what
    /// they add beyond that.
    Bar at_least(const double least) const
    {
      const double first  = std::max(difference, least),
                   second = std::max(difference + floor, least);
      return {first, second - first, std::max(total(), least) - second};
    }

    /// The error of the discretization, as the difference between the two degrees shows
    /// it. It falls quickly with refinement.
    double difference = 0;

    /// That of the linear solver, of rounding and of the walls' shape. No refinement
    /// reduces it.
    double floor = 0;

    /// That of jumps in the data which lie within cells. It only halves with those cells.
    double data_jumps = 0;
  };

  /// The bars of the three fields at one point.
  struct PointBars
  {
    Bar velocity, pressure, vorticity;
  };

  /// The few formulas that all bars are put together from, for one pair of flows.
  template <int dim>
  class ErrorTerms
  {
  public:
    /// The @p solver_error is the larger of those that the two solves have left, relative
    /// to the largest speed. All ranks must call this.
    ErrorTerms(const Flow<dim>       &flow,
               const Difference<dim> &difference,
               double                 solver_error);

    /// The error of a number that the second degree has moved by this @p change:
    /// `factor |change|`, by the extrapolation that Difference explains.
    Bar of_change(double change) const;

    /**
     * The bar of an integral of about this @p scale:
     *
     *     factor (|change| + scale a(d, d) / a(u, u)) + common(scale).
     *
     * The change alone may vanish by accident. But the error of an integral J is
     * a(u - u_h, z - z_h), where z solves the dual problem for J. If z is about as hard
     * to approximate as u, then J has the relative error of the energy, which is the
     * second term and cannot vanish.
     */
    Bar of_integral(double change, double scale) const;

    /// The bars at a point at which Difference::errors_at() has found these @p errors.
    PointBars at_point(const FieldSizes &errors) const;

    /// The bar of the domain's @p volume, and of the @p area of a @p boundary.
    Bar of_volume(double change, double volume) const;
    Bar of_area(double change, double area, dealii::types::boundary_id boundary) const;

    /// The velocity's relative error that no refinement reduces, and its larger cause
    /// with the remedy.
    double      floor() const;
    std::string cause_of_floor() const;

  private:
    /// The errors that both degrees have in common, so that no difference shows them, in
    /// a result of this @p scale. It suffers @p sensitivity times as much as the
    /// velocity.
    Bar common(double sensitivity, double scale) const;

    const Difference<dim> &difference;

    /// How far each wall of the mesh may be from the true one.
    WallDeviations deviations;

    /// The velocity's relative errors from the solver and from those deviations, and the
    /// volume between the mesh's walls and the true ones.
    double of_solver = 0, of_walls = 0, misplaced_volume = 0;
  };
} // namespace Cavity
