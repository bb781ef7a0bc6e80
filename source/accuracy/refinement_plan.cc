#include <cavity/accuracy/refinement_plan.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// How bold one plan may be. Halving costs twice as much in 3D, so it is less so
    /// there.
    struct Boldness
    {
      /// A coarse mesh predicts badly, so a plan aims at no larger gain than this. It
      /// overshoots by a margin, which mostly saves a further cycle.
      double largest_gain, margin;

      /// How often it may halve a whole cell, its parts near a result, and those at a
      /// vertex.
      unsigned int levels, local_levels, vertex_levels;
    };

    template <int dim>
    constexpr Boldness most =
      dim == 2 ? Boldness{500, 3, 2, 3, 12} : Boldness{30, 2, 1, 2, 2};

    /// How many halvings reduce an error by the factor @p excess, if each divides it by
    /// @p gain.
    unsigned int halvings(const double excess, const double gain, const double limit)
    {
      return excess > 1 ?
               unsigned(std::min(std::ceil(std::log(excess) / std::log(gain)), limit)) :
               0;
    }

    /// What one cell adds to the relative error of every result, and how refining
    /// reduces that.
    struct Share
    {
      /// The halvings that bring the share of each new cell below the @p threshold.
      unsigned int levels(const double threshold) const
      {
        return halvings(error / threshold, gain * children, limit);
      }

      /// What is left then. If one plan cannot get there, the next will.
      double remainder(const double threshold) const
      {
        const unsigned int n = levels(threshold);
        return std::min(error / std::pow(gain, n), threshold * std::pow(children, n));
      }

      double error;

      /// One halving divides the error by `gain`, and leaves it to so many `children`.
      double       gain, children;
      unsigned int limit;
    };

    /// The largest threshold for which the remainders of the @p shares sum to the @p aim.
    double threshold_for(const std::vector<Share> &shares, const double aim)
    {
      for (double threshold = aim;; threshold /= 1.5)
        {
          double sum = 0;
          for (const Share &share : shares)
            sum += share.remainder(threshold);
          if (!(Utilities::MPI::sum(sum, world()) > aim))
            return threshold;
        }
    }

    /// Finds the cells to refine among those of this rank and their future descendants.
    template <int dim>
    class Planner
    {
    public:
      using OnCell = typename Difference<dim>::OnCell;

      /// The bars of the @p results are to fall to the @p aim, and so is the part @p
      /// of_blur.
      Planner(const Flow<dim>               &flow,
              const Difference<dim>         &difference,
              const std::vector<HeldResult> &results,
              const double                   of_blur,
              const double                   aim)
        : flow(flow)
        , difference(difference)
        , degree(flow.space.degree)
        , aim(aim)
        , of_blur(of_blur)
      {
        for (const HeldResult &result : results)
          if (result.bar > aim)
            lacking.push_back(result);

        std::vector<Share> shares;
        double             sum = 0;
        for (const OnCell &on : difference.cells)
          sum += shares.emplace_back(share_of(on)).error;

        // The shares only say where the spread error comes from. The results say how
        // large it is.
        sum           = Utilities::MPI::sum(sum, world());
        double spread = spread_error();

        // A misplaced jump spreads an error too, which no share shows. So it is the first
        // suspect.
        if (of_blur > aim / 10)
          this->of_blur = std::max(of_blur, std::exchange(spread, std::min(spread, sum)));
        const double threshold =
          threshold_for(shares, spread > 0 ? aim * sum / spread : sum);
        for (std::size_t i = 0; i < shares.size(); ++i)
          plan(difference.cells[i], shares[i], threshold);
      }

      std::vector<CellId> cells;

    private:
      /// A cell or one of its descendants, with the reasons to refine it.
      struct Part
      {
        CellId id;

        /// Its place in the reference coordinates of the cell, and how often that was
        /// halved.
        Point<dim>   center;
        unsigned int depth = 0;

        /// The halvings that all of the cell needs, and those at some of its `vertices`.
        unsigned int levels = 0, vertex_levels = 0;
        VertexSet    vertices = {};

        /// The results that its own error may spoil.
        std::vector<const HeldResult *> neighbours = {};
      };

      /// The energy's error reaches everywhere. A jump has no finite energy, so there the
      /// mean error of the velocity counts, the more so near a result.
      Share share_of(const OnCell &on) const
      {
        double weight = on.volume / difference.volume;
        for (const HeldResult &result : lacking)
          if (on.has_jump && result.point)
            weight =
              std::max(weight, std::min(1., on.volume /
                                              std::pow(2 * gap(result, on.center), dim)));

        const double of_jump   = weight * on.mean / (3 * difference.scales.velocity);
        const double of_energy = on.energy > 0 ? on.energy / difference.flow_energy : 0;
        const double error     = difference.factor * (on.has_jump ? of_jump : of_energy);

        // The energy of a smooth cell should fall with twice the degree, but seldom does
        // at first.
        if (on.singular.any())
          return {error,
                  on.has_jump ? 4 : std::pow(4, std::clamp(on.exponent, 0.25, 0.5)),
                  std::exp2(dim - 2), most<dim>.vertex_levels};
        return {error, on.has_jump ? 4 : std::exp2(1.5 * degree), std::exp2(dim),
                most<dim>.levels};
      }

      /// The largest part of a bar that does not come from the cells at its result.
      double spread_error() const
      {
        std::vector<double> spread(lacking.size()), at_rim(lacking.size());
        for (std::size_t i = 0; i < lacking.size(); ++i)
          for (const OnCell &on : difference.cells)
            if (const HeldResult &result = lacking[i]; result.wall)
              at_rim[i] = std::max(
                at_rim[i], on.rims.count(*result.wall) != 0 ? rim_error(result, on) : 0);
            else if (result.point && gap(result, on.center) < on.width)
              spread[i] = std::max(spread[i], difference.factor *
                                                (on.offset.*result.field) / result.scale);
        Utilities::MPI::max(spread, world(), spread);
        Utilities::MPI::max(at_rim, world(), at_rim);

        double largest = 0;
        for (std::size_t i = 0; i < lacking.size(); ++i)
          largest = std::max(
            largest, lacking[i].point ?
                       std::min(spread[i] + difference.pollution, lacking[i].bar) :
                       lacking[i].bar - at_rim[i] - shift_error(lacking[i]));
        return largest;
      }

      /// Two walls share the nodes between them by their stresses, which converge slowly.
      double rim_error(const HeldResult &force, const OnCell &on) const
      {
        const double area =
          4 * on.width / (degree * degree) * std::pow(flow.domain.width, dim - 2);
        return std::min(force.bar,
                        difference.factor * on.variation.pressure * area / force.scale);
      }

      /// What the shift of the pressure adds to a @p result. It only halves with the
      /// cells at the jumps.
      double shift_error(const HeldResult &result) const
      {
        const bool feels_it = result.wall || result.field == &PointErrors::pressure;
        return feels_it ? std::min(result.bar, difference.factor *
                                                 std::abs(difference.pressure_shift) /
                                                 difference.scales.pressure) :
                          0;
      }

      double gap(const HeldResult &result, const Point<dim> &point) const
      {
        return (to_point<dim>(*result.point) - flow.domain.origin).distance(point);
      }

      void plan(const OnCell &on, const Share &share, const double threshold)
      {
        const unsigned int levels = share.levels(threshold);
        Part               whole{on.cell->id(), QMidpoint<dim>().point(0)};
        whole.vertices      = on.singular;
        whole.vertex_levels = on.singular.any() ? levels : 0;
        whole.levels =
          std::max(on.singular.any() ? 0 : levels,
                   halvings(on.blur > 0 ? of_blur * on.blur / difference.blur / aim : 0,
                            2, most<dim>.levels));
        for (std::size_t i = 0; on.has_jump && i < lacking.size(); ++i)
          {
            unsigned int &count = on.singular.any() ? whole.vertex_levels : whole.levels;
            count               = std::max(count,
                                           halvings(2 * shift_error(lacking[i]) / aim, 2, share.limit));
          }
        for (const HeldResult &result : lacking)
          if (result.point)
            whole.neighbours.push_back(&result);
          else if (result.wall && on.rims.count(*result.wall) != 0)
            {
              // The stress in a right angle is smooth enough for about this gain.
              constexpr double gain = 5;
              whole.vertices |= on.rims.at(*result.wall);
              whole.vertex_levels =
                std::max(whole.vertex_levels, halvings(rim_error(result, on) / aim, gain,
                                                       most<dim>.vertex_levels));
            }
        descend(on, CellVertices<dim>(flow.space.mapping, on.cell), whole);
      }

      void descend(const OnCell &on, const CellVertices<dim> &shape, Part part)
      {
        Point<dim> center;
        for (const unsigned int v : GeometryInfo<dim>::vertex_indices())
          center += GeometryInfo<dim>::d_linear_shape_function(part.center, v) *
                    shape.vertices[v];

        // A cell's own error falls with the order of the field, and dies away within a
        // few widths.
        const double size        = std::exp2(-double(part.depth));
        const auto   is_unharmed = [&](const HeldResult *const result) {
          const double order = degree + (result->field == &PointErrors::velocity ? 1 : 0);
          const double error =
            difference.local_factor * (on.variation.*result->field) / result->scale;
          const double widths = std::max(1., gap(*result, center) / (size * on.width));
          return part.depth == most<dim>.local_levels ||
                 std::min(result->bar, error * std::pow(widths, -8)) *
                     std::pow(size, order) <
                   aim;
        };
        part.neighbours.erase(
          std::remove_if(part.neighbours.begin(), part.neighbours.end(), is_unharmed),
          part.neighbours.end());
        if (part.depth >= std::max(part.levels, part.vertex_levels) &&
            part.neighbours.empty())
          return;

        cells.push_back(part.id);
        const auto path = part.id.get_child_indices();
        for (const unsigned int c : GeometryInfo<dim>::vertex_indices())
          {
            std::vector<std::uint8_t> longer(path.begin(), path.end());
            longer.push_back(c);
            Part child = part;
            child.id   = CellId(part.id.get_coarse_cell_id(), longer);
            child.center +=
              size / 2 *
              (GeometryInfo<dim>::unit_cell_vertex(c) - QMidpoint<dim>().point(0));
            child.vertex_levels = part.vertices[c] ? part.vertex_levels : 0;
            ++child.depth;
            if (longer.size() < (dim == 2 ? Limits::levels_2d : Limits::levels_3d))
              descend(on, shape, child);
          }
      }

      const Flow<dim>       &flow;
      const Difference<dim> &difference;
      const double           degree, aim;
      double                 of_blur;

      /// The results whose bars are too large.
      std::vector<HeldResult> lacking;
    };
  } // namespace

  template <int dim>
  RefinementPlan<dim>::RefinementPlan(const Flow<dim>               &flow,
                                      const Difference<dim>         &difference,
                                      const std::vector<HeldResult> &results,
                                      const Accuracy                &reached,
                                      const double                   wanted)
  {
    const double present = reached.value - reached.floor;

    // A step that would leave only a sliver of the way goes all of it.
    const double step = present / most<dim>.largest_gain;

    // A blur falls only with the width of its cells, and the rest need not run ahead of
    // it.
    const double needed =
      std::max({wanted - reached.floor, reached.floor / 2, step > 5 * wanted ? step : 0,
                reached.of_blur / std::exp2(most<dim>.levels)});
    const Planner<dim> own(flow, difference, results, reached.of_blur,
                           std::min(present, needed) / most<dim>.margin);
    for (const std::vector<CellId> &of_rank :
         Utilities::MPI::all_gather(world(), own.cells))
      cells.insert(of_rank.begin(), of_rank.end());

    const double growth =
      1 + (std::exp2(dim) - 1) * cells.size() / flow.space.mesh().n_global_active_cells();
    prefers_higher_degree =
      growth > std::pow(1 + 1. / flow.space.degree, dim) && reached.of_blur < wanted / 5;
  }

  template <int dim>
  bool RefinementPlan<dim>::flag(Triangulation<dim> &mesh) const
  {
    bool has_flags = false;
    for (const auto &cell : owned_cells_of(mesh))
      if (cells.count(cell->id()) != 0 &&
          unsigned(cell->level()) < (dim == 2 ? Limits::levels_2d : Limits::levels_3d))
        {
          cell->set_refine_flag();
          has_flags = true;
        }
    return Utilities::MPI::logical_or(has_flags, world());
  }

  template class RefinementPlan<2>;
  template class RefinementPlan<3>;
} // namespace Cavity
