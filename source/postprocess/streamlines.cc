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

    /// Without the points that move the @p line by less than a quarter of a pixel.
    std::vector<Pixel> simplified(const std::vector<Pixel> &line)
    {
      boost::geometry::model::linestring<Pixel> whole(line.begin(), line.end()), simple;
      boost::geometry::simplify(whole, simple, 0.25);
      return {simple.begin(), simple.end()};
    }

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

      /// Join the segments of all ranks on rank 0.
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

            std::vector<Pixel> line;
            line.reserve(chain.size());
            for (const Node &node : chain)
              line.push_back({{node[1] / grid, node[2] / grid}});
            layers[Layer(chain[0][0])].push_back(simplified(line));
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

    /// The fields of the raster that is contoured. The last two are the Surroundings.
    enum ContourField
    {
      psi_field,
      speed_field,
      clockwise_field,
      anticlockwise_field
    };

    /// Each of its pixels is so many of the picture's wide. The lines are interpolated
    /// between them, so finer ones would cost time and show no more.
    constexpr double coarsening = 2;

    /// A corner of one of the small triangles on which psi is taken to be linear.
    struct PsiCorner
    {
      Pixel  pixel;
      double psi;
    };

    /// Add a segment for each level that crosses the triangle. With the corners
    /// sorted by psi, it runs from the side between the lowest and the highest to one
    /// of the other two.
    void contour_triangle(std::array<PsiCorner, 3>   corners,
                          const std::vector<double> &levels,
                          Sketch                    &sketch)
    {
      std::sort(corners.begin(), corners.end(),
                [](const PsiCorner &a, const PsiCorner &b) { return a.psi < b.psi; });
      const auto &[low, middle, high] = corners;

      for (auto level = std::upper_bound(levels.begin(), levels.end(), low.psi);
           level != levels.end() && *level <= high.psi; ++level)
        {
          const auto crossing = [&](const PsiCorner &a, const PsiCorner &b) {
            const double t = (*level - a.psi) / (b.psi - a.psi);
            return Pixel{{a.pixel[0] + t * (b.pixel[0] - a.pixel[0]),
                          a.pixel[1] + t * (b.pixel[1] - a.pixel[1])}};
          };
          sketch.add(level - levels.begin(), crossing(low, high),
                     *level <= middle.psi ? crossing(low, middle) :
                                            crossing(middle, high));
        }
    }

    /// The @p raster's values at a point between the centres of its pixels, if all four
    /// round it show fluid.
    std::optional<Raster::Values>
    between_pixels(const Raster &raster, const double x, const double y)
    {
      const int      column = int(std::floor(x - 0.5)), row = int(std::floor(y - 0.5));
      Raster::Values sum;
      for (const int i : {column, column + 1})
        for (const int j : {row, row + 1})
          if (raster.has(i, j))
            sum +=
              (1 - std::abs(x - 0.5 - i)) * (1 - std::abs(y - 0.5 - j)) * raster(i, j);
          else
            return {};
      return sum;
    }

    /// Turn the contour @p line of a @p level to run with the flow, which has the higher
    /// psi on its left. All its segments vote on that by their lengths, from psi a
    /// quarter of a pixel to either side. They also vote on its Sense: a line circles a
    /// vortex if it lies within that vortex's separatrix.
    Sense orient(std::vector<Pixel> &line, const double level, const Raster &raster)
    {
      double along = 0, sense = 0, length = 0;
      for (std::size_t i = 1; i < line.size(); ++i)
        {
          const double dx = line[i][0] - line[i - 1][0], dy = line[i][1] - line[i - 1][1],
                       size = std::hypot(dx, dy);
          const double x    = (line[i][0] - dx / 2) / coarsening,
                       y    = (line[i][1] - dy / 2) / coarsening;
          const auto left  = between_pixels(raster, x + dy / size / 4, y - dx / size / 4),
                     right = between_pixels(raster, x - dy / size / 4, y + dx / size / 4);
          if (!left || !right)
            continue;
          along += (*left)[psi_field] > (*right)[psi_field] ? size : -size;
          const Raster::Values &pixel = raster(int(x), int(y));
          sense += level < pixel[clockwise_field]     ? -size :
                   level > pixel[anticlockwise_field] ? size :
                                                        0;
          length += size;
        }
      if (along < 0)
        std::reverse(line.begin(), line.end());
      return std::abs(sense) <= length / 2 ? Sense::through :
             sense < 0                     ? Sense::clockwise :
                                             Sense::anticlockwise;
    }

    /// Traces streamlines that are about evenly spaced. The picture is divided into
    /// squares of `spacing` pixels, and each line keeps the others out of the squares
    /// that it passes.
    class Tracer
    {
    public:
      static constexpr int spacing = 11;

      explicit Tracer(const Raster &raster)
        : raster(raster)
      {
      }

      /// The line through a @p seed, if there is room for one.
      std::vector<Pixel> through(const Pixel &seed)
      {
        ++number;
        std::vector<Pixel> line{seed};
        follow(line, -1);
        std::reverse(line.begin(), line.end());
        follow(line, 1);
        return line;
      }

    private:
      /// The midpoint rule, with steps of a pixel. A closed line ends where it meets
      /// itself.
      void follow(std::vector<Pixel> &line, const double step)
      {
        const auto ahead = [&](const Pixel &where,
                               const double length) -> std::optional<Pixel> {
          const auto   flow  = between_pixels(raster, where[0], where[1]);
          const double speed = flow ? std::hypot((*flow)[0], (*flow)[1]) : 0;
          if (speed == 0)
            return {};
          return Pixel{{line.back()[0] + length * (*flow)[0] / speed,
                        line.back()[1] + length * (*flow)[1] / speed}};
        };
        for (unsigned int count = 0;; ++count)
          {
            const std::optional<Pixel> middle = ahead(line.back(), step / 2),
                                       next   = middle ? ahead(*middle, step) : middle;
            if (!next)
              return;
            const auto &[owner, since] =
              owners
                .try_emplace({int((*next)[0] / spacing), int((*next)[1] / spacing)},
                             number, count)
                .first->second;
            if (owner != number || count > since + 4 * spacing)
              return;
            line.push_back(*next);
          }
      }

      const Raster &raster;
      unsigned int  number = 0;

      /// For each square, the first line that came there, and at which step.
      std::map<std::pair<int, int>, std::pair<unsigned int, unsigned int>> owners;
    };
  } // namespace

  std::multimap<Sense, Polylines> contour_streamlines(const Samples<2>          &samples,
                                                      const View                &view,
                                                      const std::vector<double> &levels)
  {
    Assert(std::is_sorted(levels.begin(), levels.end()), ExcInternalError());

    // The velocity is the slope of psi, so each sample also gives a first-order Taylor
    // term. Interpolating the values with 1 / (degree + 1) of that term is exact for one
    // degree more than without it, which is what a channel flow needs to be straight.
    const Raster::Fields<2> fields = [&](const std::size_t cell, const Sample<2> &sample,
                                         const Point<2> &point) {
      const double psi = sample.stream_function - cross_product_2d(sample.velocity) *
                                                    (point - sample.position) /
                                                    (samples.degree + 1);
      const Surroundings &around = samples.surroundings[cell];
      return Raster::Values({psi,
                             std::abs(sample.velocity[0]) + std::abs(sample.velocity[1]),
                             std::clamp(around.clockwise, -1e200, 1e200),
                             std::clamp(around.anticlockwise, -1e200, 1e200), 0, 0});
    };
    const View   coarse{view.box,
                      {{view.scales[0] / coarsening, view.scales[1] / coarsening}}};
    const Raster raster(samples, coarse, fields);

    // Marching triangles: a diagonal cuts the square between four pixels in two, and each
    // half that lies in the fluid is contoured.
    Sketch sketch;
    for (int row = 1; this_rank() == 0 && row < raster.height; ++row)
      for (int column = 1; column < raster.width; ++column)
        for (const auto &third : {std::pair(column, row - 1), {column - 1, row}})
          {
            std::array<PsiCorner, 3> corners{};
            unsigned int             count = 0;
            double                   speed = 0;
            for (const auto &[i, j] :
                 {std::pair(column - 1, row - 1), third, {column, row}})
              if (raster.has(i, j))
                {
                  corners[count++] = {{{coarsening * (i + 0.5), coarsening * (j + 0.5)}},
                                      raster(i, j)[psi_field]};
                  speed            = std::max(speed, raster(i, j)[speed_field]);
                }

            // Round a source, psi has a cut, across which it rises more than any speed
            // explains.
            const auto [low, high] =
              std::minmax({corners[0].psi, corners[1].psi, corners[2].psi});
            if (count == 3 &&
                (high - low) * std::min(coarse.scales[0], coarse.scales[1]) < 10 * speed)
              contour_triangle(corners, levels, sketch);
          }

    std::multimap<Sense, Polylines> by_sense;
    for (auto &[level, lines] : sketch.finish<unsigned int>())
      for (std::vector<Pixel> &line : lines)
        {
          const Sense sense = orient(line, levels[level], raster);
          by_sense.emplace(sense, Polylines{line});
        }
    return by_sense;
  }

  // Each square gets a seed. A line that soon runs into another would only be clutter.
  Polylines trace_streamlines(const Raster &raster)
  {
    Tracer    tracer(raster);
    Polylines lines;
    for (int column = Tracer::spacing / 2; column < raster.width;
         column += Tracer::spacing)
      for (int row = Tracer::spacing / 2; row < raster.height; row += Tracer::spacing)
        if (const auto line = tracer.through({{double(column), double(row)}});
            line.size() > std::size_t(3) * Tracer::spacing)
          lines.push_back(simplified(line));
    return lines;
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
            const auto             cell  = samples.of_cell(c);
            constexpr unsigned int n     = 16;
            const auto             pixel = [&](const unsigned int i) {
              // On a face of the reference cell, coordinate face / 2 is 0 or 1.
              Point<2> point(double(i) / n, double(i) / n);
              point[face / 2] = face % 2;
              return view.to_pixels(basis.at(cell, point, &Sample<2>::position));
            };
            const BoundaryKind kind = flow.model.boundaries.at(*id).kind;

            // A close-up shows few of the cells, so those far from it are skipped.
            BoundingBox<2> surroundings(
              std::vector{cell[0].position, cell[samples.per_cell - 1].position});
            surroundings.extend(
              cell[0].position.distance(cell[samples.per_cell - 1].position));
            for (unsigned int i = 0; i < n && surroundings.get_neighbor_type(view.box) !=
                                                NeighborType::not_neighbors;
                 ++i)
              sketch.add(unsigned(kind), pixel(i), pixel(i + 1));
          }
    return sketch.finish<BoundaryKind>();
  }
} // namespace Cavity
