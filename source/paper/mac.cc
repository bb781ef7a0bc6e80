#include <cavity/algebra/matrix_builder.h>
#include <cavity/paper/mac.h>

#include <deal.II/numerics/vector_tools_interpolate.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    using GridIndex = std::array<int, 2>;

    /// The numbering of the staggered grid. A velocity component has the index of a cell,
    /// and lies on the face between that cell and the next in the component's direction.
    struct Grid
    {
      /// The number of a component's unknowns along one direction.
      int extent(const unsigned int component, const unsigned int direction) const
      {
        return component == direction ? cells - 1 : cells;
      }

      DofIndex faces_per_component() const
      {
        return DofIndex(cells) * (cells - 1);
      }

      DofIndex velocity(const unsigned int component, const GridIndex &at) const
      {
        return component * faces_per_component() +
               DofIndex(at[1]) * extent(component, 0) + at[0];
      }

      DofIndex pressure(const GridIndex &at) const
      {
        return DofIndex(at[1]) * cells + at[0];
      }

      int cells;
    };

    GridIndex moved(GridIndex position, const unsigned int direction, const int step)
    {
      position.at(direction) += step;
      return position;
    }

    /// This rank's rows, if all ranks get about equally many.
    IndexSet owned_part(const DofIndex size)
    {
      return Utilities::MPI::create_evenly_distributed_partitioning(world(), size);
    }

    /// Linear interpolation, or extrapolation, among @p count values at 0, 1, 2, ...
    template <typename Value>
    double interpolate(const double position, const int count, const Value &value)
    {
      const int left = std::clamp(int(std::floor(position)), 0, count - 2);
      return (left + 1 - position) * value(left) + (position - left) * value(left + 1);
    }

    /// A MAC solution as functions of the point.
    struct Interpolant
    {
      /// A component at an index that may lie one step outside the grid. In its own
      /// direction that is on a wall, where it is zero. In the other it is half a cell
      /// beyond a wall, where the ghost value makes the mean of the two equal to the
      /// wall's velocity.
      double face_value(const unsigned int component, const GridIndex &at) const
      {
        const unsigned int across = 1 - component;
        if (at.at(component) < 0 || at.at(component) == grid.cells - 1)
          return 0;
        if (at.at(across) < 0)
          return -face_value(component, moved(at, across, 1));
        if (at.at(across) == grid.cells)
          return (component == 0 ? 2 * lid_speed : 0) -
                 face_value(component, moved(at, across, -1));
        return velocities[grid.velocity(component, at)];
      }

      double velocity(const unsigned int component, const Point<2> &point) const
      {
        const auto along = [&](const unsigned int d, const auto &value) {
          return interpolate(point[d] * grid.cells + (d == component ? 0 : 0.5),
                             grid.extent(component, d) + 2, value);
        };
        return along(1, [&](const int j) {
          return along(0, [&](const int i) {
            return face_value(component, {{i - 1, j - 1}});
          });
        });
      }

      double pressure(const Point<2> &point) const
      {
        return interpolate(point[1] * grid.cells - 0.5, grid.cells, [&](const int j) {
          return interpolate(point[0] * grid.cells - 0.5, grid.cells, [&](const int i) {
            return pressures[grid.pressure({{i, j}})];
          });
        });
      }

      Grid                grid;
      double              lid_speed;
      std::vector<double> velocities, pressures;
    };

    std::vector<double> on_every_rank(const DistributedVector &vector)
    {
      std::vector<double> all(vector.size());
      std::copy(vector.begin(), vector.end(),
                all.begin() + vector.get_partitioner()->local_range().first);
      Utilities::MPI::sum(all, world(), all);
      return all;
    }
  } // namespace

  SaddlePointSystem make_mac_system(const MacSettings &settings)
  {
    const Grid     grid{int(settings.cells)};
    const double   viscosity  = settings.viscosity;
    const double   stiffness  = viscosity * grid.cells * grid.cells;
    const IndexSet velocities = owned_part(2 * grid.faces_per_component());
    const IndexSet pressures  = owned_part(DofIndex(grid.cells) * grid.cells);

    SaddlePointSystem system;
    system.rhs = zero_flow_vector(velocities, pressures);

    MatrixBuilder M(velocities, velocities), E(velocities, pressures),
      mass(pressures, pressures);

    for (const DofIndex row : velocities)
      {
        const unsigned int component = row / grid.faces_per_component();
        const int          offset    = int(row % grid.faces_per_component());
        const GridIndex    at{
          {offset % grid.extent(component, 0), offset / grid.extent(component, 0)}};

        M.add(row, row, 4 * stiffness);
        for (const unsigned int direction : {0, 1})
          for (const int step : {-1, 1})
            if (const GridIndex next = moved(at, direction, step);
                next.at(direction) >= 0 &&
                next.at(direction) < grid.extent(component, direction))
              M.add(row, grid.velocity(component, next), -stiffness);
            else if (direction != component)
              // The neighbour beyond a wall is `2 u_wall - u`. The lid's part of that
              // goes to the right-hand side below.
              M.add(row, row, stiffness);
        if (component == 0 && at[1] == grid.cells - 1)
          system.rhs.block(0)(row) = 2 * stiffness;

        E.add(row, grid.pressure(at), -double(grid.cells));
        E.add(row, grid.pressure(moved(at, component, 1)), double(grid.cells));
      }
    for (const DofIndex row : pressures)
      mass.add(row, row, 1 / viscosity);

    use_matrices({M.build(), E.build(), mass.build()}, system);

    // The paper measures the residual without weights.
    system.residual_weights.reinit(system.rhs);
    system.residual_weights.add(1.);
    const DistributedVector &ones = system.residual_weights.block(1);
    system.constant_pressure      = {ones, ones};
    system.constant_pressure->weights /= pressures.size();
    system.pressure_mass_diagonal = ones;
    system.pressure_mass_diagonal /= viscosity;

    // The paper's right-hand side is the one whose solution is 1, 2, ..., n.
    if (settings.right_hand_side == MacRightHandSide::counting)
      {
        FlowVector counting = zero_like(system.rhs);
        for (const DofIndex i : counting.locally_owned_elements())
          counting(i) = i + 1;
        system.A.vmult(system.rhs, counting);
      }
    return system;
  }

  FlowVector mac_to_field(const MacSettings   &settings,
                          const FlowVector    &solution,
                          const TaylorHood<2> &space)
  {
    const bool        has_lid = settings.right_hand_side == MacRightHandSide::lid;
    const Interpolant mac{{int(settings.cells)},
                          has_lid ? 1. : 0.,
                          on_every_rank(solution.block(0)),
                          on_every_rank(solution.block(1))};

    FlowVector field = space.make_field();
    VectorTools::interpolate(space.velocity.dof_handler,
                             FunctionFromFunctionObjects<2>(
                               {[&](const Point<2> &x) { return mac.velocity(0, x); },
                                [&](const Point<2> &x) { return mac.velocity(1, x); }},
                               0.),
                             field.block(0));
    VectorTools::interpolate(space.pressure.dof_handler,
                             ScalarFunctionFromFunctionObject<2>(
                               [&](const Point<2> &x) { return mac.pressure(x); }),
                             field.block(1));
    field.update_ghost_values();
    return field;
  }
} // namespace Cavity
