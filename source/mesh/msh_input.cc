#include <cavity/base/errors.h>
#include <cavity/input/text_file.h>
#include <cavity/mesh/msh_input.h>

#include <boost/algorithm/string.hpp>
#include <boost/range/algorithm_ext/erase.hpp>

#include <cstring>

// A .msh file consists of sections, such as
//
//     $MeshFormat
//     2.2 0 8          (the version, whether it is binary, the size of a double)
//     $EndMeshFormat
//
// Version 1 has no such header, and calls its nodes and elements $NOD and $ELM. Version 4
// lists them in blocks, one for each entity. Gmsh's manual describes all of them.

namespace Cavity
{
  namespace
  {
    /// The lines of a .msh file between `$Name` and `$EndName`.
    struct Section
    {
      std::string                   name;
      std::vector<std::string_view> lines = {};
    };

    /// Gmsh's spelling of a section that the mesh needs. It is empty for any other.
    std::string needed_section(const std::string &name)
    {
      for (const char *const known :
           {"MeshFormat", "PhysicalNames", "Entities", "PartitionedEntities", "Nodes",
            "ParametricNodes", "Elements", "NOD", "ELM"})
        if (canonical(known) == name)
          return known;
      return "";
    }

    /// The sections of @p text that the mesh needs. Blank lines, comments and whatever
    /// stands between the sections are left out.
    std::vector<Section> sections_of(const std::string_view text)
    {
      std::vector<Section> sections;
      std::string          open;
      for (std::size_t start = text.find_first_not_of(" \n"); start != std::string::npos;)
        {
          const std::size_t      end  = text.find('\n', start);
          const std::string_view line = text.substr(start, end - start);
          start                       = text.find_first_not_of(" \n", end);
          if (line[0] == '$' && open.empty())
            {
              open = canonical(line.substr(1));
              sections.push_back({needed_section(open)});
            }
          else if (line[0] == '$' && canonical(line) == "$end" + open)
            open.clear();
          else if (!open.empty() && line[0] != '#' && line.substr(0, 2) != "//")
            sections.back().lines.push_back(line);
        }
      if (!open.empty())
        throw InputError("its section " + quote("$" + open) +
                         " has no end, so it is truncated");
      boost::remove_erase_if(sections, [](const Section &section) {
        return section.name.empty() || section.lines.empty();
      });
      return sections;
    }

    /// A @p line of PhysicalNames, "dimension tag name", with the name in quotation
    /// marks, which Gmsh insists on.
    std::string with_quoted_name(const std::string_view line)
    {
      std::istringstream words{std::string(line)};
      std::string        dimension, tag, name;
      std::getline(words >> dimension >> tag, name);
      return concat(dimension, ' ', tag, " \"",
                    boost::trim_copy(boost::erase_all_copy(name, "\"")), '"');
    }

    /// The number of elements that a @p section announces in its first line. One that
    /// holds more is refused, since Gmsh would drop the rest in silence. If it
    /// @p has_blocks, each of those begins with a line of its own.
    std::size_t count_elements(const Section &section, const bool has_blocks)
    {
      std::size_t        n_blocks = 0, count = 0;
      std::istringstream heading{std::string(section.lines[0])};
      if (has_blocks)
        heading >> n_blocks;
      heading >> count;
      if (section.lines.size() > 1 + n_blocks + count)
        throw InputError(concat("it has more elements than the ", count,
                                " that it announces, so it is damaged"));
      return count;
    }

    /// Write a @p section to @p input in the spelling that Gmsh expects of this
    /// @p version.
    void append(const Section &section, const double version, GmshInput &input)
    {
      const bool has_elements = section.name == "Elements" || section.name == "ELM";
      if (has_elements)
        input.n_elements =
          input.n_elements.value_or(0) + count_elements(section, version >= 4);

      input.bytes += '$' + section.name + '\n';
      for (const std::string_view &line : section.lines)
        {
          if (section.name == "PhysicalNames" && &line != section.lines.data())
            input.bytes += with_quoted_name(line);
          else if (has_elements && version < 3)
            // The sign of a physical tag is only an orientation.
            std::remove_copy(line.begin(), line.end(), std::back_inserter(input.bytes),
                             '-');
          else
            input.bytes += line;
          input.bytes += '\n';
        }
      input.bytes += (version < 2 ? "$END" : "$End") + section.name + '\n';
    }
  } // namespace

  GmshInput prepare_msh(const std::string &bytes)
  {
    // The line with the version is shorter than this.
    constexpr std::size_t header_length = 40;
    double                version       = 1;
    int                   is_binary     = 0;
    const std::size_t     start         = bytes.find("$MeshFormat");
    if (start != std::string::npos)
      std::istringstream(
        bytes.substr(start + std::strlen("$MeshFormat"), header_length)) >>
        version >> is_binary;

    // A binary file cannot be tidied line by line, so it is passed on as it is.
    if (is_binary != 0)
      {
        if (bytes.rfind("$EndElements") == std::string::npos)
          throw InputError("its elements have no end, so it is truncated");
        return {bytes.substr(start), version < 3};
      }

    const std::string          text     = normalize_text(bytes);
    const std::vector<Section> sections = sections_of(text);
    if (sections.empty() ||
        (sections[0].name != "MeshFormat" && sections[0].name != "NOD"))
      throw InputError(
        "it is not a Gmsh mesh, which begins with $MeshFormat. Other kinds of file are "
        "known by their names, which end in .geo, .vtk, .inp or .ucd");
    if (sections[0].name == "MeshFormat")
      std::istringstream(std::string(sections[0].lines[0])) >> version;

    GmshInput input{"", version < 3};
    for (const Section &section : sections)
      append(section, version, input);
    return input;
  }
} // namespace Cavity
