#pragma once

#include <cavity/postprocess/flow.h>
#include <cavity/postprocess/quantities.h>

namespace Cavity
{
  /// The difference between the flows of two successive degrees on one mesh, which is
  /// about the error of the lower degree. All ranks call each function.
  template <int dim>
  class Difference
  {
  public:
    /// @p change is the difference as a field of the space of the @p higher degree.
    Difference(const Flow<dim> &higher, const FlowVector &change);

    /// The largest differences near each of the user's @p points. At the point itself a
    /// difference can vanish by accident, but not all round it.
    std::vector<PointErrors> near(const std::vector<Coordinates> &points) const;

    struct OnCell
    {
      dealii::Point<dim> center;
      double             width = 0, volume = 0;

      /// The mean length of the velocity's difference, and the energy that it dissipates.
      double mean = 0, energy = 0;

      /// How much the differences vary across the cell, which its own size causes.
      PointErrors variation;

      /// A vertex at which the difference is far steeper than at any other, if any is.
      std::optional<dealii::Point<dim>> singular_vertex;
    };

    /// For each of this rank's cells, in their order.
    std::vector<OnCell> cells;

    /// The sums over all cells, and the energy of the flow itself. Near a jump of the
    /// wall velocity neither energy converges, and both count for little.
    double mean = 0, energy = 0, flow_energy = 0;

    /// The mean over the cells of the change in their squared speed, all taken positive.
    double change_of_square = 0;

    /// The sizes of the flow. Those of the stresses are means, since a lid makes them
    /// unbounded.
    PointErrors scales;

  private:
    std::vector<dealii::Point<dim>> find_jumps() const;

    const Flow<dim>             &higher;
    const Flow<dim>              change;
    const dealii::QIterated<dim> samples;
  };
} // namespace Cavity
