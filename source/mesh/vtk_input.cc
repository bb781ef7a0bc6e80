#include <cavity/base/errors.h>
#include <cavity/input/text_file.h>
#include <cavity/mesh/mesh_readers.h>

#include <boost/algorithm/string.hpp>
#include <boost/endian/conversion.hpp>

namespace Cavity
{
  namespace
  {
    /// Finds the arrays of a legacy VTK file, in text or in big-endian binary.
    class VtkArrays
    {
    public:
      explicit VtkArrays(const std::string &bytes)
        : is_binary(bytes.substr(0, 400).find("\nBINARY") != std::string::npos)
        , text(is_binary ? bytes : normalize_text(bytes))
      {
      }

      /// Move past the next line that begins with @p start, and return its words. If
      /// there is no such line, stay and return none.
      std::vector<std::string> find(const std::string &start)
      {
        const std::size_t found =
          text.find('\n' + start, position == 0 ? 0 : position - 1);
        if (found == std::string::npos)
          return {};
        position = std::min(text.find('\n', found + 1), text.size() - 1) + 1;
        std::istringstream line(text.substr(found, position - found));
        return {std::istream_iterator<std::string>(line), {}};
      }

      /// Like find(), for a line that must be there and have at least @p n_words.
      std::vector<std::string> require(const std::string &start,
                                       const std::size_t  n_words)
      {
        std::vector<std::string> words = find(start);
        if (words.size() < n_words)
          throw InputError("it has no line " + quote(start) +
                           ", which a legacy VTK file of an unstructured grid needs");
        return words;
      }

      /// Read the next @p count numbers, which have this VTK data @p type.
      std::vector<double> read(const double count, const std::string &type)
      {
        const bool is_wide =
          type == "double" || type == "long" || boost::contains(type, "64");
        const std::size_t binary_width = is_wide ? 8 : 4;
        const std::size_t width        = is_binary ? binary_width : 1;
        if (!(count >= 0 && count * double(width) <= double(text.size() - position)))
          throw InputError("it is truncated");

        std::vector<double> values(static_cast<std::size_t>(count));
        for (double &value : values)
          if (!is_binary)
            value = read_word();
          else if (type == "double" || type == "float")
            value = is_wide ? read_bytes<double>() : read_bytes<float>();
          else
            value =
              is_wide ? double(read_bytes<std::int64_t>()) : read_bytes<std::int32_t>();
        return values;
      }

    private:
      double read_word()
      {
        char        *end   = nullptr;
        const double value = std::strtod(&text[position], &end);
        if (end == &text[position])
          throw InputError("a number is missing, so it is truncated or damaged");
        position = end - text.data();
        return value;
      }

      template <typename Number>
      Number read_bytes()
      {
        const auto *const bytes =
          reinterpret_cast<const unsigned char *>(&text[position]);
        position += sizeof(Number);
        return boost::endian::endian_load<Number, sizeof(Number),
                                          boost::endian::order::big>(bytes);
      }

      const bool        is_binary;
      const std::string text;
      std::size_t       position = 0;
    };

    /// The nodes of each cell. Version 5 lists the cells' offsets in an array of its own,
    /// whereas older ones put a count before each cell.
    std::vector<std::vector<unsigned int>> read_cells(VtkArrays &file)
    {
      const std::vector<std::string> sizes = file.require("CELLS", 3);
      std::vector<double>            offsets;
      std::string                    type  = "int";
      const std::vector<std::string> words = file.find("OFFSETS");
      if (words.size() > 1)
        {
          offsets = file.read(std::atof(sizes[1].c_str()), words[1]);
          type    = file.require("CONNECTIVITY", 2)[1];
        }

      const std::vector<double> entries = file.read(std::atof(sizes[2].c_str()), type);
      std::vector<std::vector<unsigned int>> cells;
      for (auto next = entries.begin(); next != entries.end();)
        {
          double count = 0;
          if (offsets.empty())
            count = *next++;
          else if (cells.size() + 1 < offsets.size())
            count = offsets[cells.size() + 1] - offsets[cells.size()];
          if (!(count >= 1 && count <= double(entries.end() - next)))
            throw InputError("its list of cells is damaged");
          cells.emplace_back(next, next + long(count));
          next += long(count);
        }
      return cells;
    }

    /// The physical tag of each cell, as Gmsh, meshio or deal.II stores it.
    std::vector<double> read_tags(VtkArrays &file, const std::size_t n_cells)
    {
      if (file.find("CELL_DATA").empty())
        return {};
      for (const std::string name : {"CellEntityIds ", "gmsh:physical ", "MaterialID "})
        {
          const std::vector<std::string> scalars = file.find("SCALARS " + name);
          if (scalars.size() > 2)
            {
              file.find("LOOKUP_TABLE");
              return file.read(double(n_cells), scalars[2]);
            }
          const std::vector<std::string> field = file.find(name);
          if (field.size() > 3)
            return file.read(double(n_cells), field[3]);
        }
      return {};
    }

    /// By VTK's type of cell, the number of corners of the lines that are sides in 2D, of
    /// the triangles and quadrilaterals that are sides in 3D, and of the linear cells.
    const std::map<int, std::size_t> vtk_lines{{3, 2}, {21, 2}},
      vtk_faces{{5, 3}, {22, 3}, {9, 4}, {23, 4}, {28, 4}},
      vtk_linear_cells{{5, 3}, {9, 4}, {10, 4}, {12, 8}, {13, 6}};
  } // namespace

  // Gmsh reads only the older layout of the cells, and none of the tags.
  GmshInput prepare_vtk(const std::string &bytes, const unsigned int dimension)
  {
    VtkArrays file(bytes);
    file.require("DATASET UNSTRUCTURED_GRID", 2);
    const std::vector<std::string> heading = file.require("POINTS", 3);
    const std::vector<double>      coordinates =
      file.read(3 * std::atof(heading[1].c_str()), heading[2]);
    const auto cells = read_cells(file);
    file.require("CELL_TYPES", 2);
    const std::vector<double> types = file.read(double(cells.size()), "int");
    const std::vector<double> tags  = read_tags(file, cells.size());

    GmshInput input{concat(
      "# vtk DataFile Version 2.0\nmesh\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS ",
      coordinates.size() / 3, " double\n")};
    for (const double coordinate : coordinates)
      input.bytes += full_precision(coordinate) + '\n';

    const auto &side_types = dimension == 2 ? vtk_lines : vtk_faces;
    std::string nodes, kinds;
    std::size_t n_entries = 0;
    for (std::size_t i = 0; i < cells.size(); ++i)
      {
        // Above second order, Gmsh writes all nodes under the type of a linear cell.
        const int type = int(types[i]);
        if (vtk_linear_cells.count(type) != 0 &&
            cells[i].size() != vtk_linear_cells.at(type))
          throw InputError(
            concat("a cell of type ", type, " has ", cells[i].size(),
                   " nodes. Save a mesh of third order or more as a .msh file"));
        n_entries += 1 + cells[i].size();
        nodes += std::to_string(cells[i].size());
        for (const unsigned int node : cells[i])
          nodes += ' ' + std::to_string(node);
        nodes += '\n';
        kinds += std::to_string(type) + '\n';

        if (side_types.count(type) == 0 || tags.empty() || !(tags[i] > 0))
          continue;
        std::vector<unsigned int> corners = cells[i];
        corners.resize(side_types.at(type));
        for (unsigned int &corner : corners)
          ++corner; // Gmsh counts nodes from 1.
        input.groups[side_key(corners)].insert(unsigned(tags[i]));
      }
    input.bytes += concat("CELLS ", cells.size(), ' ', n_entries, '\n', nodes,
                          "CELL_TYPES ", cells.size(), '\n', kinds);
    return input;
  }
} // namespace Cavity
