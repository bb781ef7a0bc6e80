#include <cavity/postprocess/streamlines.h>

#include <boost/geometry/algorithms/simplify.hpp>
#include <boost/geometry/geometries/adapted/std_array.hpp>
#include <boost/geometry/geometries/linestring.hpp>
#include <boost/geometry/strategies/strategies.hpp>

// Streamlines for the pictures, made in one of two ways. Both work on a Raster, and so
// need no search for cells.
//
// With a stream function, the streamlines are its contours, and so close exactly round a
// vortex. contour_triangle() finds a short segment in each triangle of pixels,
// SegmentJoiner joins the segments into lines, and orient() gives each line the direction
// of the flow.
//
// Without one, as in a plane through a 3D flow, Tracer integrates dx/ds = u / |u| from a
// grid of starting points.

BOOST_GEOMETRY_REGISTER_STD_ARRAY_CS(cs::cartesian)

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// The @p line without the points that move it by less than a quarter of a pixel,
    /// which would not be seen. Boost uses the Douglas-Peucker algorithm.
    std::vector<Pixel> simplified(const std::vector<Pixel> &line)
    {
      constexpr double                          invisible_shift = 0.25;
      boost::geometry::model::linestring<Pixel> whole(line.begin(), line.end()), simple;
      boost::geometry::simplify(whole, simple, invisible_shift);
      return {simple.begin(), simple.end()};
    }

    /// Collects the short segments that the cells contribute, and joins them into long
    /// lines. Each segment belongs to a layer, such as one contour level, and only those
    /// of the same layer are joined.
    class SegmentJoiner
    {
    public:
      /// Add a segment. Its ends are rounded to a fine grid, so that those of
      /// neighbouring cells meet exactly and very short segments vanish.
      void add(const unsigned int layer, const Pixel &from, const Pixel &to)
      {
        // In a close-up, a point may lie far outside the picture. The clamp keeps it
        // within the range of an int.
        const auto snap = [](const double x) {
          constexpr double farthest = 1e6;
          return int(std::lround(std::clamp(x, -farthest, farthest) * grid));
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

    /// A pixel of that raster is as wide as this many of the picture. The contours are
    /// interpolated between the pixels, so finer ones would cost time and show no more.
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
                          SegmentJoiner             &joiner)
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
          joiner.add(level - levels.begin(), crossing(low, high),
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

    /// Turn the contour @p line of psi = @p level to run with the flow, and return its
    /// Sense.
    ///
    /// The flow has the higher psi on its left. Each segment compares psi a quarter of a
    /// pixel to either side, and the majority by length decides, since one segment alone
    /// may be wrong near a point of rest. The line circles a vortex if, on balance, more
    /// than half of its length lies within the separatrix of a vortex of that sense.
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
      /// Extend the @p line by the explicit midpoint rule, with the flow if @p step is 1
      /// pixel and against it if that is -1. It ends where the fluid ends or rests, and
      /// in a square that another line has passed. It also ends in a square that it
      /// entered itself more than four spacings ago, since it has then closed or is
      /// spiralling.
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

        // A line that only passes a square has left it long before so many steps.
        constexpr int longest_stay = 4 * spacing;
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
            if (owner != number || count > since + longest_stay)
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

    // psi has one degree more than the velocity, so its samples alone do not determine
    // it. But its gradient (-v, u) is known too. With the samples' Lagrange polynomials
    // l_i of degree k, the sum
    //
    //     sum over i of l_i(x) (psi_i + grad psi_i . (x - x_i) / (k + 1))
    //
    // is exact for degree k + 1. The cubic psi of a channel flow needs that for its
    // streamlines to be straight. The Raster forms the sum, and this gives the bracket.
    const Raster::Fields<2> fields = [&](const std::size_t cell, const Sample<2> &sample,
                                         const Point<2> &point) {
      const double psi = sample.stream_function - cross_product_2d(sample.velocity) *
                                                    (point - sample.position) /
                                                    (samples.degree + 1);

      // This bound keeps the Raster's weighted sums from overflowing.
      constexpr double    huge   = 1e200;
      const Surroundings &around = samples.surroundings[cell];
      return Raster::Values({psi,
                             std::abs(sample.velocity[0]) + std::abs(sample.velocity[1]),
                             std::clamp(around.clockwise, -huge, huge),
                             std::clamp(around.anticlockwise, -huge, huge), 0, 0});
    };
    const View   coarse{view.box,
                      {{view.scales[0] / coarsening, view.scales[1] / coarsening}}};
    const Raster raster(samples, coarse, fields);

    // Marching triangles: a diagonal cuts the square between four pixels in two, and each
    // half that lies in the fluid is contoured.
    SegmentJoiner joiner;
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

            // Round a source, psi is not single-valued: it jumps by the source's flux
            // across some line, along which all contours would crowd. Elsewhere |grad
            // psi| is the speed. So a triangle in which psi is ten times as steep is
            // skipped.
            constexpr int steepness_of_jump = 10;
            const auto [low, high] =
              std::minmax({corners[0].psi, corners[1].psi, corners[2].psi});
            if (count == 3 &&
                (high - low) * std::min(coarse.scales[0], coarse.scales[1]) <
                  steepness_of_jump * speed)
              contour_triangle(corners, levels, joiner);
          }

    std::multimap<Sense, Polylines> by_sense;
    for (auto &[level, lines] : joiner.finish<unsigned int>())
      for (std::vector<Pixel> &line : lines)
        {
          const Sense sense = orient(line, levels[level], raster);
          by_sense.emplace(sense, Polylines{line});
        }
    return by_sense;
  }

  // A line is started in the middle of each square. One that is shorter than three
  // squares would only be clutter, and is dropped.
  Polylines trace_streamlines(const Raster &raster)
  {
    constexpr std::size_t shortest_line = std::size_t(3) * Tracer::spacing;

    Tracer    tracer(raster);
    Polylines lines;
    for (int column = Tracer::spacing / 2; column < raster.width;
         column += Tracer::spacing)
      for (int row = Tracer::spacing / 2; row < raster.height; row += Tracer::spacing)
        if (const auto line = tracer.through({{double(column), double(row)}});
            line.size() > shortest_line)
          lines.push_back(simplified(line));
    return lines;
  }

  // A boundary face may be curved, so it is drawn as `n` straight pieces.
  std::map<BoundaryKind, Polylines>
  trace_walls(const Samples<2> &samples, const Flow<2> &flow, const View &view)
  {
    const SampleBasis basis(samples.degree);
    SegmentJoiner     joiner;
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
              joiner.add(unsigned(kind), pixel(i), pixel(i + 1));
          }
    return joiner.finish<BoundaryKind>();
  }
} // namespace Cavity
