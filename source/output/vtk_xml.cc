#include <cavity/base/errors.h>
#include <cavity/base/parallel.h>
#include <cavity/output/vtk_xml.h>

#include <deal.II/base/utilities.h>

#include <boost/beast/core/detail/base64.hpp>

#include <libdeflate.h>

#include <cstring>
#include <numeric>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// deal.II's encoder takes ten times as long.
    void append_base64(const void *const bytes, const std::size_t size, std::string &text)
    {
      namespace base64        = boost::beast::detail::base64;
      const std::size_t start = text.size();
      text.resize(start + base64::encoded_size(size));
      base64::encode(&text[start], bytes, size);
    }

    /// A header with the sizes of the blocks, and then the blocks, each in zlib's format.
    std::string encode(const unsigned char *const bytes, const std::size_t size)
    {
      constexpr int fastest = 1;
      const std::unique_ptr<libdeflate_compressor, void (*)(libdeflate_compressor *)>
        compressor(libdeflate_alloc_compressor(fastest), libdeflate_free_compressor);
      if (!compressor)
        throw std::bad_alloc();

      constexpr std::size_t      block = 1U << 20U;
      std::vector<std::uint32_t> header{std::uint32_t((size + block - 1) / block), block,
                                        std::uint32_t(size % block)};
      std::vector<unsigned char> packed,
        one(libdeflate_zlib_compress_bound(compressor.get(), block));
      for (std::size_t start = 0; start < size; start += block)
        {
          header.push_back(libdeflate_zlib_compress(compressor.get(), bytes + start,
                                                    std::min(block, size - start),
                                                    one.data(), one.size()));
          packed.insert(packed.end(), one.data(), one.data() + header.back());
        }

      std::string text;
      append_base64(header.data(), header.size() * sizeof(header[0]), text);
      append_base64(packed.data(), packed.size(), text);
      return text;
    }

    /// A cell's points in VTK's order: those of its vertices, its edges, its faces, and
    /// its interior.
    std::vector<std::int32_t> vtk_order(const unsigned int dimension,
                                        const unsigned int degree)
    {
      // For each direction, whether a part lies at the low end, between, or at the high
      // end.
      const std::vector<std::string> parts =
        split(dimension == 2 ?
                "ll hl hh lh bl hb bh lb bb" :
                "lll hll hhl lhl llh hlh hhh lhh bll hbl bhl lbl blh hbh bhh lbh "
                "llb hlb lhb hhb lbb hbb blb bhb bbl bbh bbb",
              ' ');
      const auto part_of = [&](unsigned int point) {
        std::string part;
        for (unsigned int d = 0; d < dimension; ++d, point /= degree + 1)
          part += "lbh"[(point % (degree + 1) + degree - 1) / degree +
                        point % (degree + 1) / degree];
        return std::find(parts.begin(), parts.end(), part);
      };

      std::vector<std::int32_t> order(Utilities::pow(degree + 1, dimension));
      std::iota(order.begin(), order.end(), 0);
      std::stable_sort(order.begin(), order.end(), [&](const auto a, const auto b) {
        return part_of(a) < part_of(b);
      });
      return order;
    }

    std::string opening(const std::string &type)
    {
      // The version tells a reader in which order the edges of a hexahedron come.
      return concat("<?xml version=\"1.0\"?>\n<VTKFile type=\"", type,
                    R"(" version="0.1" compressor="vtkZLibDataCompressor" byte_order=")",
                    __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? "Big" : "Little",
                    "Endian\">\n<", type, ">\n");
    }
  } // namespace

  template <typename Number>
  LagrangeGrid::Array::Array(const std::string         &type,
                             const std::string         &name,
                             const unsigned int         n_components,
                             const std::vector<Number> &values)
    : attributes(concat(
        "type=\"",
        type,
        "\" Name=\"",
        name,
        '"',
        n_components > 1 ? concat(" NumberOfComponents=\"", n_components, '"') : "",
        " format=\"binary\""))
    , encoded(encode(reinterpret_cast<const unsigned char *>(values.data()),
                     values.size() * sizeof(Number)))
  {
  }

  LagrangeGrid::LagrangeGrid(const unsigned int         dimension,
                             const unsigned int         degree,
                             const std::vector<double> &points)
    : n_points(points.size() / 3)
    , n_cells(n_points / Utilities::pow(degree + 1, dimension))
    , points{{"Float64", "Points", 3, points}}
  {
    const std::vector<std::int32_t> order = vtk_order(dimension, degree);
    std::vector<std::int32_t>       connectivity, ends;
    connectivity.reserve(n_points);
    for (std::size_t cell = 0; cell < n_cells; ++cell)
      {
        for (const std::int32_t point : order)
          connectivity.push_back(std::int32_t(cell * order.size()) + point);
        ends.push_back(std::int32_t(connectivity.size()));
      }

    constexpr std::uint8_t quadrilateral = 70, hexahedron = 72;
    cells.emplace_back("Int32", "connectivity", 1, connectivity);
    cells.emplace_back("Int32", "offsets", 1, ends);
    cells.emplace_back("UInt8", "types", 1,
                       std::vector(n_cells, dimension == 2 ? quadrilateral : hexahedron));
  }

  void LagrangeGrid::add(const std::string         &name,
                         const unsigned int         n_components,
                         const std::vector<double> &values)
  {
    constexpr double    huge = std::numeric_limits<double>::max();
    std::vector<double> bounds{-huge, -huge, 0};
    for (const double value : values)
      {
        bounds[0] = std::max(bounds[0], value);
        bounds[1] = std::max(bounds[1], -value);
        bounds[2] += std::isfinite(value) ? 0 : 1;
      }
    Utilities::MPI::max(bounds, world(), bounds);
    if (bounds[2] > 0)
      throw RunError("the " + name +
                     " overflows. Choose units that bring the numbers nearer to 1");

    // Single precision then leaves four digits of the range, and room for weak eddies.
    const double largest = std::max(bounds[0], bounds[1]), range = bounds[0] + bounds[1];
    if (largest == 0 || (largest > 1e-12 && largest < 1e30 && largest < 1e3 * range))
      fields.emplace_back("Float32", name, n_components,
                          std::vector<float>(values.begin(), values.end()));
    else
      fields.emplace_back("Float64", name, n_components, values);
  }

  void LagrangeGrid::write_piece(std::ostream &out) const
  {
    out << opening("UnstructuredGrid") << "<Piece NumberOfPoints=\"" << n_points
        << "\" NumberOfCells=\"" << n_cells << "\">\n";
    for (const auto &[tag, arrays] :
         {std::pair("Points", &points), {"Cells", &cells}, {"PointData", &fields}})
      {
        out << '<' << tag << ">\n";
        for (const Array &array : *arrays)
          out << "<DataArray " << array.attributes << ">\n"
              << array.encoded << "\n</DataArray>\n";
        out << "</" << tag << ">\n";
      }
    out << "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";
  }

  void LagrangeGrid::write_index(std::ostream                   &out,
                                 const std::vector<std::string> &pieces) const
  {
    out << opening("PUnstructuredGrid");
    for (const auto &[tag, arrays] :
         {std::pair("PPointData", &fields), {"PPoints", &points}})
      {
        out << '<' << tag << ">\n";
        for (const Array &array : *arrays)
          out << "<PDataArray " << array.attributes << "/>\n";
        out << "</" << tag << ">\n";
      }
    for (const std::string &piece : pieces)
      out << "<Piece Source=\"" << piece << "\"/>\n";
    out << "</PUnstructuredGrid>\n</VTKFile>\n";
  }
} // namespace Cavity
