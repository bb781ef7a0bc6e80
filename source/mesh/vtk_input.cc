#include <cavity/base/errors.h>
#include <cavity/input/text_file.h>
#include <cavity/mesh/msh_builder.h>
#include <cavity/mesh/vtk_input.h>

#include <boost/algorithm/string.hpp>
#include <boost/endian/conversion.hpp>

// A legacy VTK file has a heading, and then arrays that each follow a line of text:
//
//     DATASET UNSTRUCTURED_GRID
//     POINTS n type       (3 n coordinates)
//     CELLS m size        (the nodes of each cell, counted from 0)
//     CELL_TYPES m        (VTK's number for the kind of each cell)
//     CELL_DATA m         (optionally, arrays with one value for each cell)
//
// The faces of a boundary are cells too, of one dimension less.

namespace Cavity
{
  namespace
  {
    /// Finds the arrays of a legacy VTK file, in text or in big-endian binary. As in VTK,
    /// keywords may be indented and have any letter case.
    class VtkArrays
    {
    public:
      explicit VtkArrays(const std::string &bytes)
        : text(bytes)
      {
        // The first two lines are the version and a title, which may be any text.
        const auto skip_heading = [&] {
          position = std::min(text.find('\n', text.find('\n') + 1), text.size());
        };
        skip_heading();
        is_binary = is_next("binary");
        if (!is_binary)
          text = normalize_text(bytes);
        skip_heading();
      }

      /// Whether the next word is @p keyword.
      bool is_next(const std::string &keyword) const
      {
        return is_at(text.find_first_not_of(" \t\r\n", position), keyword);
      }

      /// Move past the next line that begins with @p keyword, and return its words in
      /// lower case. If there is no such line, stay and return none.
      std::vector<std::string> find(const std::string &keyword)
      {
        for (std::size_t start = position; start < text.size();)
          {
            start                 = text.find_first_not_of(" \t\r\n", start);
            const std::size_t end = std::min(text.find('\n', start), text.size());
            if (is_at(start, keyword))
              {
                std::istringstream line(canonical(text.substr(start, end - start)));
                position = std::min(end + 1, text.size());
                return {std::istream_iterator<std::string>(line), {}};
              }
            start = end;
          }
        return {};
      }

      /// Like find(), for a line that must be there and have at least @p n_words.
      std::vector<std::string> require(const std::string &keyword,
                                       const std::size_t  n_words)
      {
        std::vector<std::string> words = find(keyword);
        if (words.size() < n_words)
          throw InputError("it has no line " + quote(keyword) +
                           ", which a legacy VTK file of an unstructured grid needs");
        return words;
      }

      /// Read the next @p count numbers, which have this VTK data @p type.
      std::vector<double> read(const double count, const std::string &type)
      {
        const auto has = [&](const char *const part) {
          return boost::contains(type, part);
        };

        // The bytes that a number takes, in text at least one. Checking the count against
        // them keeps a damaged file from asking for a huge array.
        std::size_t width = 4;
        if (!is_binary || has("char") || has("int8"))
          width = 1;
        else if (has("short") || has("int16"))
          width = 2;
        else if (has("double") || has("long") || has("64"))
          width = 8;
        if (!(count >= 0 && count * double(width) <= double(text.size() - position)))
          throw InputError("it is truncated");

        const bool          is_real   = has("double") || has("float");
        const bool          is_signed = !has("unsigned") && !has("uint");
        std::vector<double> values(static_cast<std::size_t>(count));
        for (double &value : values)
          if (!is_binary)
            value = read_word();
          else if (is_real)
            value = width == 8 ? read_real<double>() : read_real<float>();
          else
            value = read_integer(width, is_signed);
        return values;
      }

    private:
      bool is_at(const std::size_t start, const std::string &keyword) const
      {
        return start < text.size() &&
               boost::istarts_with(std::string_view(text).substr(start), keyword);
      }

      /// The next number of a text file.
      double read_word()
      {
        char        *end   = nullptr;
        const double value = std::strtod(&text[position], &end);
        if (end == &text[position])
          throw InputError("a number is missing, so it is truncated or damaged");
        position = end - text.data();
        return value;
      }

      /// The next floating-point number of a binary file.
      template <typename Real>
      Real read_real()
      {
        const auto *const bytes =
          reinterpret_cast<const unsigned char *>(&text[position]);
        position += sizeof(Real);
        return boost::endian::endian_load<Real, sizeof(Real), boost::endian::order::big>(
          bytes);
      }

      /// The next integer of @p width bytes of a binary file, in two's complement. A
      /// negative one has ones in all further leading bits, so its sum starts from -1.
      double read_integer(const std::size_t width, const bool is_signed)
      {
        double value = is_signed && (text[position] & 0x80) != 0 ? -1 : 0;
        for (std::size_t i = 0; i < width; ++i)
          value = 256 * value + static_cast<unsigned char>(text[position++]);
        return value;
      }

      std::string text;
      bool        is_binary = false;
      std::size_t position  = 0;
    };

    /// The nodes of each cell, counted from 1. Version 5 lists the cells' offsets in an
    /// array of its own, whereas older ones put a count before each cell.
    std::vector<std::vector<long>> read_cells(VtkArrays &file)
    {
      const std::vector<std::string> sizes = file.require("CELLS", 3);
      std::vector<double>            offsets;
      std::string                    type = "int";
      if (file.is_next("OFFSETS"))
        {
          offsets = file.read(std::atof(sizes[1].c_str()), file.require("OFFSETS", 2)[1]);
          type    = file.require("CONNECTIVITY", 2)[1];
        }

      const std::vector<double> entries = file.read(std::atof(sizes[2].c_str()), type);
      std::vector<std::vector<long>> cells;
      for (auto next = entries.begin(); next != entries.end();)
        {
          double count = 0;
          if (offsets.empty())
            count = *next++;
          else if (cells.size() + 1 < offsets.size())
            count = offsets[cells.size() + 1] - offsets[cells.size()];
          if (!(count >= 1 && count <= double(entries.end() - next)))
            throw InputError("its list of cells is damaged");
          cells.emplace_back();
          for (long i = 0; i < long(count); ++i)
            cells.back().push_back(std::lround(1 + *next++));
        }
      return cells;
    }

    /// The physical tag of each cell, as Gmsh, meshio or deal.II stores it, or else 0.
    std::vector<double> read_tags(VtkArrays &file, const std::vector<double> &types)
    {
      std::vector<double> tags(types.size());
      std::string         array;
      if (!file.find("CELL_DATA").empty())
        for (const std::string name : {"CellEntityIds ", "gmsh:physical ", "MaterialID "})
          {
            // The data type is the third word of a scalar array, and the fourth of a
            // field.
            std::vector<std::string> words = file.find("SCALARS " + name);
            if (words.size() > 2)
              file.find("LOOKUP_TABLE");
            else if (words = file.find(name); words.size() > 3)
              words.erase(words.begin());
            else
              continue;
            tags  = file.read(double(types.size()), words[2]);
            array = name;
            break;
          }

      // The tag -1 is ambiguous. Gmsh negates the tag of a reversed entity, so it may
      // mean the group 1. But if Gmsh saves all elements, it writes -1 for those in no
      // group, and so does deal.II. A point is never reversed, so one with -1 shows the
      // latter.
      constexpr double vertex     = 1;
      bool             means_none = array == "MaterialID ";
      for (std::size_t i = 0; i < tags.size(); ++i)
        means_none |= types[i] == vertex && tags[i] == -1;
      for (double &tag : tags)
        tag = tag == -1 && means_none ? 0 : std::abs(tag);
      return tags;
    }

    /// The dimension and the number of nodes of VTK's types of cell, up to second order.
    const std::map<long, std::pair<unsigned int, std::size_t>> vtk_types{
      {1, {0, 1}},   {3, {1, 2}},   {21, {1, 3}},  {5, {2, 3}},   {22, {2, 6}},
      {8, {2, 4}},   {9, {2, 4}},   {23, {2, 8}},  {28, {2, 9}},  {10, {3, 4}},
      {24, {3, 10}}, {11, {3, 8}},  {12, {3, 8}},  {25, {3, 20}}, {29, {3, 27}},
      {13, {3, 6}},  {26, {3, 15}}, {32, {3, 18}}, {14, {3, 5}},  {27, {3, 13}}};
  } // namespace

  GmshInput prepare_vtk(const std::string &bytes)
  {
    VtkArrays file(bytes);
    if (file.require("DATASET", 2)[1] != "unstructured_grid")
      throw InputError("its DATASET is not an UNSTRUCTURED_GRID");
    const std::vector<std::string> heading = file.require("POINTS", 3);
    const std::vector<double>      xyz =
      file.read(3 * std::atof(heading[1].c_str()), heading[2]);
    auto cells = read_cells(file);
    file.require("CELL_TYPES", 2);
    const std::vector<double> types = file.read(double(cells.size()), "int");
    const std::vector<double> tags  = read_tags(file, types);

    MshBuilder builder;
    for (std::size_t i = 0; i + 2 < xyz.size(); i += 3)
      builder.add_node(long(i / 3 + 1), {{xyz[i], xyz[i + 1], xyz[i + 2]}});
    for (std::size_t i = 0; i < cells.size(); ++i)
      {
        constexpr long polygon = 7, pixel = 8, quadrilateral = 9, triangle = 5,
                       voxel     = 11;
        std::vector<long> &nodes = cells[i];
        long               type  = std::lround(types[i]);
        if (type == polygon && nodes.size() <= 4)
          type = nodes.size() == 3 ? triangle : quadrilateral;

        // Above second order, Gmsh may write all nodes under the type of a linear cell.
        const auto known = vtk_types.find(type);
        if (known == vtk_types.end() || known->second.second != nodes.size())
          throw InputError(concat("a cell of type ", type, " with ", nodes.size(),
                                  " nodes cannot be read. ", higher_order_advice));

        // These two count their corners row by row, and all others round each face.
        if (type == pixel || type == voxel)
          for (std::size_t first = 0; first < nodes.size(); first += 4)
            std::swap(nodes[first + 2], nodes[first + 3]);
        if (const unsigned int dimension = known->second.first; dimension > 0)
          builder.add_element(dimension, nodes, {{std::lround(tags[i]), ""}});
      }
    return builder.finish();
  }
} // namespace Cavity
