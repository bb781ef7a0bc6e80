#include <cavity/postprocess/raster.h>

// A Raster is drawn as a graphics card would draw it, so that no pixel has to search for
// its cell.
//
//  1. Each cell in view is cut into a lattice of pieces that are a few pixels wide. The
//     fields are interpolated from the cell's samples to the corners of those.
//  2. In 2D a piece is two triangles. In 3D it is six tetrahedra, which the plane of the
//     view cuts in triangles.
//  3. Each triangle fills the pixels whose centres it covers, by linear interpolation.
//  4. The ranks combine their pixels, and gaps of one pixel are closed.

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// An excess of this fraction of a pixel in the size of a view is a rounding error.
    constexpr double size_rounding = 1e-6;

    /// Digit @p d of an @p index in this @p base, which is its place along that
    /// direction.
    unsigned int
    digit(const unsigned int index, const unsigned int base, const unsigned int d)
    {
      return index / (d == 0 ? 1 : d == 1 ? base : base * base) % base;
    }

    /// Into how many pieces a side of a @p cell is cut, or 0 if the cell is out of view.
    /// The fields are drawn as linear on each piece, so shorter pieces are more accurate
    /// and take longer. In 2D they are 3 pixels long. In 3D the work grows with the cube
    /// of their number, so they are 12. The upper limits bound the work for a cell that
    /// fills the picture.
    template <int dim>
    unsigned int pieces_in_view(const ArrayView<const Sample<dim>> &cell,
                                const unsigned int                  degree,
                                const View                         &view)
    {
      Point<dim> low = cell[0].position, high = low;
      for (const Sample<dim> &sample : cell)
        for (unsigned int d = 0; d < dim; ++d)
          {
            low[d]  = std::min(low[d], sample.position[d]);
            high[d] = std::max(high[d], sample.position[d]);
          }
      if (dim == 3 && (low[view.normal] > view.offset || high[view.normal] < view.offset))
        return 0;

      const auto [left, bottom] = view.to_pixels(low);
      const auto [right, top]   = view.to_pixels(high);
      if (right < 0 || bottom < 0 || left > view.size()[0] || top > view.size()[1])
        return 0;
      constexpr int    length_2d = 3, length_3d = 12;
      constexpr double most_pieces_2d = 64, most_per_degree_3d = 2;
      const double     pixels = std::max(right - left, bottom - top);
      return unsigned(
        std::ceil(dim == 2 ? std::min(pixels / length_2d, most_pieces_2d) :
                             std::min(pixels / length_3d, most_per_degree_3d * degree)));
    }

    /// The samples that count for each point of an even lattice in a cell, with their
    /// weights.
    using Weights = std::vector<std::vector<std::pair<unsigned int, double>>>;

    /// The tensor product of the samples' Lagrange polynomials, for so many @p pieces a
    /// side.
    template <int dim>
    Weights lattice_weights(const unsigned int degree, const unsigned int pieces)
    {
      const SampleBasis                basis(degree);
      std::vector<SampleBasis::Values> along(pieces + 1);
      for (unsigned int i = 0; i <= pieces; ++i)
        along[i] = basis.values(double(i) / pieces);

      Weights weights(Utilities::pow(pieces + 1, dim));
      for (unsigned int point = 0; point < weights.size(); ++point)
        for (unsigned int sample = 0; sample < Utilities::pow(degree + 1, dim); ++sample)
          {
            double weight = 1;
            for (unsigned int d = 0; d < dim; ++d)
              weight *= along[digit(point, pieces + 1, d)][digit(sample, degree + 1, d)];

            // On a line of samples, the others have no weight but for rounding.
            constexpr double rounded_zero = 1e-14;
            if (std::abs(weight) > rounded_zero)
              weights[point].emplace_back(sample, weight);
          }
      return weights;
    }
  } // namespace

  // The size is rounded up to whole pixels, but not for the sake of a rounding error.
  template <int dim>
  Raster::Raster(const Samples<dim> &samples, const View &view, const Fields<dim> &fields)
    : width(int(std::ceil(view.size()[0] - size_rounding)))
    , height(int(std::ceil(view.size()[1] - size_rounding)))
    , pixels(std::size_t(width) * height,
             Values({nothing, nothing, nothing, nothing, nothing, nothing}))
  {
    std::map<unsigned int, Weights> weights;
    std::vector<Corner>             lattice;
    for (std::size_t c = 0; c < samples.cells.size(); ++c)
      {
        const auto         cell = samples.of_cell(c);
        const unsigned int n    = pieces_in_view(cell, samples.degree, view);
        if (n == 0)
          continue;
        if (weights.count(n) == 0)
          weights[n] = lattice_weights<dim>(samples.degree, n);

        // The place in the picture and the fields, at each corner of the pieces.
        lattice.clear();
        for (const auto &terms : weights[n])
          {
            Point<dim> point = cell[0].position;
            for (const auto &[i, weight] : terms)
              point += weight * (cell[i].position - cell[0].position);
            const auto [x, y] = view.to_pixels(point);
            Corner &corner    = lattice.emplace_back(Corner{
              Tensor<1, 3>({x, y, dim == 3 ? point[view.normal] - view.offset : 0}), {}});
            for (const auto &[i, weight] : terms)
              corner.values += weight * fields(c, cell[i], point);
          }

        for (unsigned int piece = 0; piece < Utilities::pow(n, dim); ++piece)
          {
            std::array<const Corner *, 1U << dim> corners{};
            for (unsigned int v = 0; v < corners.size(); ++v)
              {
                unsigned int index = 0;
                for (unsigned int d = dim; d-- > 0;)
                  index = index * (n + 1) + digit(piece, n, d) + digit(v, 2, d);
                corners[v] = &lattice[index];
              }
            fill(corners);
          }
      }

    // `nothing` is the lowest number, so the maximum takes each pixel from the rank that
    // has it.
    static_assert(sizeof(Values) == most_fields * sizeof(double));
    MPI_Allreduce(MPI_IN_PLACE, pixels.data(), int(pixels.size() * most_fields),
                  MPI_DOUBLE, MPI_MAX, world());
    close_gaps();
  }

  // A pixel at a + s (b - a) + t (c - a) is in the triangle if s, t and 1 - s - t are not
  // negative. These barycentric coordinates also interpolate the values.
  void Raster::fill(const Corner &a, const Corner &b, const Corner &c)
  {
    const auto range = [&](const unsigned int d, const int count) {
      const auto [low, high] = std::minmax({a.place[d], b.place[d], c.place[d]});
      return std::pair(int(std::clamp<double>(std::ceil(low - 0.5), 0, count)),
                       int(std::clamp<double>(std::floor(high + 0.5), 0, count)));
    };
    const auto [first_column, end_column] = range(0, width);
    const auto [first_row, end_row]       = range(1, height);

    const Tensor<1, 3> u = b.place - a.place, v = c.place - a.place;
    const double       area = u[0] * v[1] - u[1] * v[0];
    for (int row = first_row; row < end_row; ++row)
      for (int column = first_column; column < end_column; ++column)
        {
          const double x = column + 0.5 - a.place[0], y = row + 0.5 - a.place[1];
          const double s = (x * v[1] - y * v[0]) / area, t = (u[0] * y - u[1] * x) / area;

          // With this allowance for rounding, a pixel on a common side is not lost by
          // both triangles.
          constexpr double allowance = 1e-9;
          if (s > -allowance && t > -allowance && s + t < 1 + allowance)
            pixels[row * width + column] =
              a.values + s * (b.values - a.values) + t * (c.values - a.values);
        }
  }

  void Raster::fill(const std::array<const Corner *, 4> &corners)
  {
    fill(*corners[0], *corners[1], *corners[3]);
    fill(*corners[0], *corners[2], *corners[3]);
  }

  // A hexahedron is cut into six tetrahedra round its diagonal from corner 0 to corner 7,
  // one for each path along three edges between those. The plane crosses each edge of a
  // tetrahedron that has one end below it and one above. There are three or four such
  // crossings, if any, and they make one or two triangles.
  void Raster::fill(const std::array<const Corner *, 8> &corners)
  {
    for (const auto &[second, third] :
         {std::pair(1, 3), {1, 5}, {2, 3}, {2, 6}, {4, 5}, {4, 6}})
      {
        const std::array tetrahedron{corners[0], corners[second], corners[third],
                                     corners[7]};
        boost::container::small_vector<Corner, 4> cut;
        for (const Corner *const below : tetrahedron)
          for (const Corner *const above : tetrahedron)
            if (below->place[2] < 0 && above->place[2] >= 0)
              {
                const double t = below->place[2] / (below->place[2] - above->place[2]);
                cut.push_back({below->place + t * (above->place - below->place),
                               below->values + t * (above->values - below->values)});
              }
        for (std::size_t i = 2; i < cut.size(); ++i)
          fill(cut[i - 2], cut[i - 1], cut[i]);
      }
  }

  void Raster::close_gaps()
  {
    for (int row = 0; row < height; ++row)
      for (int column = 0; column < width; ++column)
        for (const int down : {0, 1})
          if (const int across = 1 - down; !has(column, row) &&
                                           has(column - across, row - down) &&
                                           has(column + across, row + down))
            pixels[row * width + column] = ((*this)(column - across, row - down) +
                                            (*this)(column + across, row + down)) /
                                           2;
  }

  template Raster::Raster(const Samples<2> &, const View &, const Fields<2> &);
  template Raster::Raster(const Samples<3> &, const View &, const Fields<3> &);
} // namespace Cavity
