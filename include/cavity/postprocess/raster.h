#pragma once

#include <cavity/postprocess/pixel.h>
#include <cavity/postprocess/samples.h>

namespace Cavity
{
  /// A rectangle in a plane through the domain, as a picture shows it.
  struct View
  {
    /// The directions of space that run to the right and upwards.
    std::array<unsigned int, 2> axes() const
    {
      return {{normal == 0 ? 2U : 0U, normal == 1 ? 2U : 1U}};
    }

    /// The place of @p point in the picture, from the upper left and with y downwards.
    template <int dim>
    Pixel to_pixels(const dealii::Point<dim> &point) const
    {
      const auto [right, up] = dim == 2 ? std::array{0U, 1U} : axes();
      return {{(point[right] - box.lower_bound(0)) * scales[0],
               (box.upper_bound(1) - point[up]) * scales[1]}};
    }

    Pixel size() const
    {
      return {{box.side_length(0) * scales[0], box.side_length(1) * scales[1]}};
    }

    dealii::BoundingBox<2> box;

    /// Pixels for each unit of length, to the right and upwards.
    std::array<double, 2> scales;

    /// In 3D, the plane is where the coordinate `normal` has the value `offset`.
    unsigned int normal = 2;
    double       offset = 0;
  };

  /// Some fields of a flow at the centres of the pixels of a View. Unlike the cells, the
  /// pixels have no hanging nodes, and their number does not grow with the mesh.
  class Raster
  {
  public:
    static constexpr unsigned int most_fields = 6;
    using Values                              = dealii::Tensor<1, most_fields>;

    /// What is drawn. The fields at a `point` of cell number `cell` are the sum of this
    /// function over the cell's samples, weighted with their Lagrange polynomials. To
    /// interpolate plainly, return the sample's own values and ignore the point.
    template <int dim>
    using Fields = std::function<Values(
      std::size_t cell, const Sample<dim> &sample, const dealii::Point<dim> &point)>;

    /// All ranks must call this, and all get the whole picture.
    template <int dim>
    Raster(const Samples<dim> &samples, const View &view, const Fields<dim> &fields);

    /// Whether a pixel is in the picture and shows fluid.
    bool has(const int column, const int row) const
    {
      return column >= 0 && column < width && row >= 0 && row < height &&
             (*this)(column, row)[0] > nothing;
    }

    const Values &operator()(const int column, const int row) const
    {
      return pixels[row * width + column];
    }

    const int width, height;

    /// A corner of a piece of a cell. Its `place` is x and y in pixels, and then its
    /// height above the plane of the view.
    struct Corner
    {
      dealii::Tensor<1, 3> place;
      Values               values;
    };

  private:
    /// Fill the pixels of one triangle.
    void fill(const Corner &a, const Corner &b, const Corner &c);

    /// Fill the part of a cell between these @p corners, or where the plane cuts it.
    void fill(const std::array<const Corner *, 4> &corners);
    void fill(const std::array<const Corner *, 8> &corners);

    /// Curved cells of different sizes leave slivers between them, which may hold a
    /// pixel's centre. Give an empty pixel between two filled ones their mean.
    void close_gaps();

    /// The value of all fields in a pixel without fluid.
    static constexpr double nothing = std::numeric_limits<double>::lowest();
    std::vector<Values>     pixels;
  };
} // namespace Cavity
