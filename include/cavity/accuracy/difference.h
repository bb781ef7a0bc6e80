#pragma once

#include <cavity/postprocess/flow.h>
#include <cavity/postprocess/quantities.h>

#include <bitset>

namespace Cavity
{
  /// Some of a cell's vertices. Its children have the same numbers.
  using VertexSet = std::bitset<8>;

  /// The difference between the flows of two successive degrees on one mesh, which is
  /// about the error of the lower degree. All ranks call each function.
  template <int dim>
  class Difference
  {
  public:
    Difference(const Flow<dim> &flow, const Flow<dim> &companion);

    /// The errors at the user's @p points, from the largest differences near them. At the
    /// point itself a difference can vanish by accident, but not all round it. A point at
    /// which the pressure is unbounded has none.
    std::vector<std::optional<PointErrors>>
    errors_at(const std::vector<Coordinates> &points) const;

    /// Whether a @p wall ends at a singular point. Its force then converges very slowly.
    bool has_singular_rim(dealii::types::boundary_id wall) const;

    struct OnCell
    {
      ActiveCellIterator<dim> cell;
      dealii::Point<dim>      center;
      double                  width = 0, volume = 0;

      /// The mean length of the velocity's difference, and the energy that it dissipates.
      double mean = 0, energy = 0;

      /// How much the differences vary across the cell, which its own size causes, and
      /// their averages over it, which come from elsewhere. The pressure_shift is not in
      /// them.
      PointErrors variation, offset;

      /// How far both degrees may misplace a jump of the data, over the domain's width.
      double blur = 0;

      /// The vertices at which the flow is singular, and whether a wall's velocity jumps.
      VertexSet singular;
      bool      has_jump = false;

      /// At those vertices, the velocity varies like the distance to this power.
      double exponent = 1;

      /// The vertices at which each boundary meets another.
      std::map<dealii::types::boundary_id, VertexSet> rims;
    };

    /// Raise what the cells add to the error everywhere, to what they did at @p earlier
    /// times.
    void include(const std::vector<OnCell> &earlier);

    /// For each of this rank's cells, in their order.
    std::vector<OnCell> cells;

    /// The error of the given flow over the difference: for one that a singular point may
    /// cause, and for one that varies within a smooth cell.
    double factor = 1, local_factor = 1;

    /// A relative error that every point is given. What two corners spread over the
    /// domain can cancel in the difference, and yet not in the error.
    double pollution = 0;

    /// A corner that is so singular that the results hardly converge, if there is one.
    std::optional<Coordinates> worst_corner;

    /// The sum of the cells' volumes, and the largest of their blurs.
    double volume = 0, blur = 0;

    /// The energy of the difference and that of the flow itself. Near a jump of the wall
    /// velocity neither converges, and both count for little.
    double energy = 0, flow_energy = 0;
    bool   has_jumps = false;

    /// The mean difference of the pressure away from the jumps. Near one the pressure is
    /// like 1 / r, and its error there shifts the mean that an enclosed flow is given.
    double pressure_shift = 0;

    /// The sizes of the flow. Those of the stresses are means, since a lid makes them
    /// unbounded.
    PointErrors scales;
    double      typical_speed = 0;

    /// The velocity's scale, unless the fluid is at rest.
    double largest_speed = 0;

  private:
    /// Fill `cells` with what their vertices tell.
    void list_cells();
    void find_rims();

    /// The cells of all ranks at which the wall velocity jumps, as centres and widths.
    using Jumps = std::vector<std::pair<dealii::Point<dim>, double>>;
    Jumps find_jumps();

    /// How much the energy at a @p point counts.
    double weight_at(const dealii::Point<dim> &point, const Jumps &jumps) const;

    void integrate(const Jumps &jumps);
    void complete_scales();
    void choose_factors(bool is_for_lower);

    const Flow<dim> &higher, &lower;
    const FlowVector field;
    const Flow<dim>  change;
  };
} // namespace Cavity
