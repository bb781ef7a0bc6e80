#include <cavity/base/errors.h>
#include <cavity/base/parallel.h>
#include <cavity/output/encoding.h>
#include <cavity/output/vtk_xml.h>

#include <deal.II/base/utilities.h>

#include <numeric>

// A .vtu file holds one piece of an unstructured grid, as arrays in three groups:
//
//  - Points: the three coordinates of each point.
//  - Cells: `connectivity` lists the points of one cell after the other, `offsets` says
//    where each cell ends in that list, and `types` has a code for each cell's shape.
//  - PointData: the fields, each with a value or a vector for every point.
//
// Each array is compressed and then written as base64 text. A Lagrange cell's degree
// follows from its number of points. A .pvtu file has no data: it names the arrays, and
// the .vtu files of all ranks.

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// Compress and encode @p bytes as VTK's binary format wants them. They are cut into
    /// blocks, each in zlib's format. A header gives the number of blocks, their size,
    /// the size of a shorter last one, and then each block's compressed size.
    std::string encode(const unsigned char *const bytes, const std::size_t size)
    {
      constexpr std::size_t      block    = 1024 * 1024;
      const std::size_t          n_blocks = (size + block - 1) / block;
      std::vector<std::uint32_t> header{std::uint32_t(n_blocks), block,
                                        std::uint32_t(size % block)};

      std::string packed;
      for (std::size_t start = 0; start < size; start += block)
        {
          const std::string part = compress(bytes + start, std::min(block, size - start));
          header.push_back(part.size());
          packed += part;
        }

      std::string text;
      append_base64(header.data(), header.size() * sizeof(header[0]), text);
      append_base64(packed.data(), packed.size(), text);
      return text;
    }

    /// The indices of a cell's points in the order in which VTK lists them: first those
    /// on its vertices, then on its edges, on its faces, and in its interior.
    std::vector<std::int32_t> vtk_order(const unsigned int dimension,
                                        const unsigned int degree)
    {
      // The vertices, edges, faces and interior in VTK's order. Each has one letter for
      // each direction: it lies at the low end (l), between the ends (b), or at the high
      // end (h). So "bl" is the lower edge of a quadrilateral.
      const std::vector<std::string> parts =
        split(dimension == 2 ?
                "ll hl hh lh bl hb bh lb bb" :
                "lll hll hhl lhl llh hlh hhh lhh bll hbl bhl lbl blh hbh bhh lbh "
                "llb hlb lhb hhb lbb hbb blb bhb bbl bbh bbb",
              ' ');
      const std::string letters = 'l' + std::string(degree - 1, 'b') + 'h';
      const auto        part_of = [&](unsigned int point) {
        // The digits of the index, in base degree + 1, are the places in x, y and z.
        std::string part;
        for (unsigned int d = 0; d < dimension; ++d)
          {
            part += letters[point % (degree + 1)];
            point /= degree + 1;
          }
        return std::find(parts.begin(), parts.end(), part);
      };

      // Within one part, the points keep their order.
      std::vector<std::int32_t> order(Utilities::pow(degree + 1, dimension));
      std::iota(order.begin(), order.end(), 0);
      std::stable_sort(order.begin(), order.end(), [&](const auto a, const auto b) {
        return part_of(a) < part_of(b);
      });
      return order;
    }

    /// The first lines of a VTK file of that @p type.
    std::string opening(const std::string &type)
    {
      // The version tells a reader in which order the edges of a hexahedron come.
      return concat("<?xml version=\"1.0\"?>\n<VTKFile type=\"", type,
                    R"(" version="0.1" compressor="vtkZLibDataCompressor" byte_order=")",
                    __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? "Big" : "Little",
                    "Endian\">\n<", type, ">\n");
    }

    /// A DataArray of @p values, whose @p type is VTK's name for a Number.
    template <typename Number>
    LagrangeGrid::Array data_array(const std::string         &type,
                                   const std::string         &name,
                                   const unsigned int         n_components,
                                   const std::vector<Number> &values)
    {
      const std::string components =
        n_components > 1 ? concat(" NumberOfComponents=\"", n_components, '"') : "";
      return {concat("type=\"", type, "\" Name=\"", name, '"', components,
                     " format=\"binary\""),
              encode(reinterpret_cast<const unsigned char *>(values.data()),
                     values.size() * sizeof(Number))};
    }
  } // namespace

  LagrangeGrid::LagrangeGrid(const unsigned int         dimension,
                             const unsigned int         degree,
                             const std::vector<double> &points)
    : n_points(points.size() / 3)
    , n_cells(n_points / Utilities::pow(degree + 1, dimension))
    , points{data_array("Float64", "Points", 3, points)}
  {
    const std::vector<std::int32_t> order = vtk_order(dimension, degree);
    AssertDimension(points.size(), 3 * n_cells * order.size());
    AssertIndexRange(n_points, std::size_t(std::numeric_limits<std::int32_t>::max()));

    // The points of all cells form one list, in which `ends` marks where each cell ends.
    std::vector<std::int32_t> connectivity, ends;
    connectivity.reserve(n_points);
    for (std::size_t cell = 0; cell < n_cells; ++cell)
      {
        for (const std::int32_t point : order)
          connectivity.push_back(std::int32_t(cell * order.size()) + point);
        ends.push_back(std::int32_t(connectivity.size()));
      }

    // These are VTK's numbers for its Lagrange cells.
    constexpr std::uint8_t quadrilateral = 70, hexahedron = 72;
    const std::uint8_t     type = dimension == 2 ? quadrilateral : hexahedron;
    cells.push_back(data_array("Int32", "connectivity", 1, connectivity));
    cells.push_back(data_array("Int32", "offsets", 1, ends));
    cells.push_back(data_array("UInt8", "types", 1, std::vector(n_cells, type)));
  }

  void LagrangeGrid::add(const std::string         &name,
                         const unsigned int         n_components,
                         const std::vector<double> &values)
  {
    AssertDimension(values.size(), n_points * n_components);

    // All ranks must agree on the type, so the choice rests on the global range.
    double       low = std::numeric_limits<double>::max(), high = -low;
    unsigned int n_not_finite = 0;
    for (const double value : values)
      {
        low  = std::min(low, value);
        high = std::max(high, value);
        n_not_finite += std::isfinite(value) ? 0 : 1;
      }
    low  = Utilities::MPI::min(low, world());
    high = Utilities::MPI::max(high, world());
    if (Utilities::MPI::max(n_not_finite, world()) > 0)
      throw RunError("the " + name +
                     " overflows. Choose units that bring the numbers nearer to 1");

    // Single precision halves the data, and has seven digits. If the largest value is
    // below a thousand times the range, four of them are left to show the variation. Its
    // exponent ends near 1e-38 and 1e38, and must also have room for the much smaller
    // values in weak eddies.
    constexpr double most_ranges = 1e3, float_floor = 1e-12, float_ceiling = 1e30;
    const double     largest = std::max(high, -low), range = high - low;
    if (largest == 0 || (largest > float_floor && largest < float_ceiling &&
                         largest < most_ranges * range))
      fields.push_back(data_array("Float32", name, n_components,
                                  std::vector<float>(values.begin(), values.end())));
    else
      fields.push_back(data_array("Float64", name, n_components, values));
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

  // The index repeats the attributes of each array, without its data.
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
