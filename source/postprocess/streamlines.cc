#include <cavity/postprocess/streamlines.h>

#include <boost/geometry/algorithms/simplify.hpp>
#include <boost/geometry/geometries/adapted/std_array.hpp>
#include <boost/geometry/geometries/linestring.hpp>
#include <boost/geometry/strategies/strategies.hpp>

BOOST_GEOMETRY_REGISTER_STD_ARRAY_CS(cs::cartesian)

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    using Pixel = std::array<double, 2>;

    /// Collects the short segments that the cells contribute, and joins them into long
    /// lines. Each segment belongs to a layer, such as one contour level, and only those
    /// of the same layer are joined.
    class Sketch
    {
    public:
      /// Add a segment. Its ends are rounded to a fine grid, so that those of
      /// neighbouring cells meet exactly and very short segments vanish.
      void add(const unsigned int layer, const Pixel &from, const Pixel &to)
      {
        const auto snap = [](const double x) {
          return int(std::lround(std::clamp(x, -1e6, 1e6) * grid));
        };
        const Node a{{int(layer), snap(from[0]), snap(from[1])}};
        const Node b{{int(layer), snap(to[0]), snap(to[1])}};
        if (a != b)
          segments.push_back({{std::min(a, b), std::max(a, b)}});
      }

      /// Join the segments of all ranks on rank 0, and drop the points that move a line
      /// by less than a quarter of a pixel.
      template <typename Layer>
      std::map<Layer, Polylines> finish() const
      {
        // Each segment is stored in both directions, so that either end finds it.
        std::set<Segment> links;
        for (const auto &of_rank : Utilities::MPI::gather(world(), segments))
          for (const auto &[a, b] : of_rank)
            links.insert({{{a, b}}, {{b, a}}});

        std::map<Layer, Polylines> layers;
        while (!links.empty())
          {
            // Start anywhere, and follow the line to both of its ends.
            std::vector<Node> chain{links.begin()->front()};
            extend(chain, links);
            std::reverse(chain.begin(), chain.end());
            extend(chain, links);

            boost::geometry::model::linestring<Pixel> line, simple;
            for (const Node &node : chain)
              line.push_back({{node[1] / grid, node[2] / grid}});
            boost::geometry::simplify(line, simple, 0.25);
            layers[Layer(chain[0][0])].push_back(simple);
          }
        return layers;
      }

    private:
      /// The number of grid points in the width of a pixel.
      static constexpr double grid = 5;

      /// The layer, then x and y on the grid.
      using Node    = std::array<int, 3>;
      using Segment = std::array<Node, 2>;

      /// Append to @p chain for as long as a link starts at its end, and remove the links
      /// that were used.
      static void extend(std::vector<Node> &chain, std::set<Segment> &links)
      {
        constexpr Node before_all{{-1, 0, 0}};
        while (true)
          {
            // The links are sorted by their start, so this finds the first from our end.
            const auto link = links.lower_bound({{chain.back(), before_all}});
            if (link == links.end() || link->front() != chain.back())
              return;
            const auto [from, to] = *link;
            links.erase(link);
            links.erase({{to, from}});
            chain.push_back(to);
          }
      }

      std::vector<Segment> segments;
    };

    /// Into how many pieces a cell's side is cut for drawing, so that each is about four
    /// pixels long. The result is 0 if the cell is out of view.
    unsigned int pieces_of(const ArrayView<const Sample<2>> &cell, const View &view)
    {
      double size = 0;
      for (unsigned int d = 0; d < 2; ++d)
        {
          const auto [low, high] = std::minmax_element(
            cell.begin(), cell.end(),
            [d](const auto &a, const auto &b) { return a.position[d] < b.position[d]; });
          if (high->position[d] < view.box.lower_bound(d) ||
              low->position[d] > view.box.upper_bound(d))
            return 0;
          size = std::max(size, high->position[d] - low->position[d]);
        }
      return unsigned(std::min(std::ceil(size * view.scale / 4), 64.));
    }

    /// The layer of a streamline tells both its level and its Sense.
    constexpr unsigned int n_senses = 3;

    /// A corner of one of the small triangles on which psi is taken to be linear.
    struct Corner
    {
      Pixel  pixel;
      double psi;
    };

    /// Add a segment for each level that crosses the triangle. With the corners
    /// sorted by psi, it runs from the side between the lowest and the highest to one
    /// of the other two.
    void contour_triangle(std::array<Corner, 3>      corners,
                          const std::vector<double> &levels,
                          const Surroundings        &around,
                          Sketch                    &sketch)
    {
      std::sort(corners.begin(), corners.end(),
                [](const Corner &a, const Corner &b) { return a.psi < b.psi; });
      const auto &[low, middle, high] = corners;

      for (auto level = std::upper_bound(levels.begin(), levels.end(), low.psi);
           level != levels.end() && *level <= high.psi; ++level)
        {
          const auto crossing = [&](const Corner &a, const Corner &b) {
            const double t = (*level - a.psi) / (b.psi - a.psi);
            return Pixel{{a.pixel[0] + t * (b.pixel[0] - a.pixel[0]),
                          a.pixel[1] + t * (b.pixel[1] - a.pixel[1])}};
          };
          Sense sense = Sense::through;
          if (*level < around.lake_rim)
            sense = Sense::clockwise;
          else if (*level > around.hill_rim)
            sense = Sense::anticlockwise;
          sketch.add(
            n_senses * (level - levels.begin()) + unsigned(sense), crossing(low, high),
            *level <= middle.psi ? crossing(low, middle) : crossing(middle, high));
        }
    }

    /// Whether any level may pass through @p cell. Between its samples psi can leave
    /// their range a little, so that range is widened.
    bool may_cross(const ArrayView<const Sample<2>> &cell,
                   const std::vector<double>        &levels)
    {
      const auto [low, high] =
        std::minmax_element(cell.begin(), cell.end(), [](const auto &a, const auto &b) {
          return a.stream_function < b.stream_function;
        });
      const double slack = (high->stream_function - low->stream_function) / 4;
      const auto   next =
        std::lower_bound(levels.begin(), levels.end(), low->stream_function - slack);
      return next != levels.end() && *next <= high->stream_function + slack;
    }
  } // namespace

  std::multimap<Sense, Polylines> trace_streamlines(const Samples<2>          &samples,
                                                    const View                &view,
                                                    const std::vector<double> &levels)
  {
    Assert(std::is_sorted(levels.begin(), levels.end()), ExcInternalError());

    const SampleBasis                basis(samples.degree);
    Sketch                           sketch;
    Table<2, Corner>                 grid;
    std::vector<SampleBasis::Values> weights;
    for (std::size_t c = 0; c < samples.cells.size(); ++c)
      {
        const auto         cell = samples.of_cell(c);
        const unsigned int n    = may_cross(cell, levels) ? pieces_of(cell, view) : 0;
        if (n == 0)
          continue;

        // The weights interpolate from the samples to n + 1 even points. Neighbouring
        // cells mostly have the same size, and can reuse them.
        if (weights.size() != n + 1)
          {
            grid.reinit(n + 1, n + 1);
            weights.resize(n + 1);
            for (unsigned int i = 0; i <= n; ++i)
              weights[i] = basis.values(double(i) / n);
          }

        for (unsigned int j = 0; j <= n; ++j)
          for (unsigned int i = 0; i <= n; ++i)
            {
              const SampleBasis::Values &x = weights[i], &y = weights[j];
              grid(j, i).psi = basis.combine(cell, x, y, &Sample<2>::stream_function);
              grid(j, i).pixel =
                view.to_pixels(basis.combine(cell, x, y, &Sample<2>::position));
            }

        // A diagonal cuts each square of the grid into two triangles.
        for (unsigned int j = 0; j < n; ++j)
          for (unsigned int i = 0; i < n; ++i)
            for (const Corner &corner : {grid(j, i + 1), grid(j + 1, i)})
              contour_triangle({{grid(j, i), corner, grid(j + 1, i + 1)}}, levels,
                               samples.surroundings[c], sketch);
      }

    std::multimap<Sense, Polylines> by_sense;
    for (const auto &[layer, lines] : sketch.finish<unsigned int>())
      by_sense.emplace(Sense(layer % n_senses), lines);
    return by_sense;
  }

  std::map<BoundaryKind, Polylines>
  trace_walls(const Samples<2> &samples, const Flow<2> &flow, const View &view)
  {
    const SampleBasis basis(samples.degree);
    Sketch            sketch;
    for (std::size_t c = 0; c < samples.cells.size(); ++c)
      for (const unsigned int face : samples.cells[c]->face_indices())
        if (const auto id = flow.domain.boundary_of(samples.cells[c], face))
          {
            const auto         cell  = samples.of_cell(c);
            const unsigned int n     = pieces_of(cell, view);
            const auto         pixel = [&](const unsigned int i) {
              // On a face of the reference cell, coordinate face / 2 is 0 or 1.
              Point<2> point(double(i) / n, double(i) / n);
              point[face / 2] = face % 2;
              return view.to_pixels(basis.at(cell, point, &Sample<2>::position));
            };
            const BoundaryKind kind = flow.model.boundaries.at(*id).kind;
            for (unsigned int i = 0; i < n; ++i)
              sketch.add(unsigned(kind), pixel(i), pixel(i + 1));
          }
    return sketch.finish<BoundaryKind>();
  }
} // namespace Cavity
