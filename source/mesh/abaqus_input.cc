#include <cavity/base/errors.h>
#include <cavity/mesh/mesh_readers.h>

#include <boost/algorithm/string.hpp>

namespace Cavity
{
  namespace
  {
    /// A keyword line such as `*ELEMENT, type=CPS4`, and the rows of numbers under it.
    struct Keyword
    {
      /// The value that the line gives as `key=value`. It is empty if there is none.
      std::string option(const std::string &key) const
      {
        for (const std::string &word : words)
          {
            const std::vector<std::string> parts = split(word, '=');
            if (parts.size() == 2 && canonical(parts[0]) == key)
              return parts[1];
          }
        return "";
      }

      std::vector<std::string>              words;
      std::string                           name = canonical(words[0]);
      std::vector<std::vector<std::string>> rows = {};
    };

    /// Divide the @p text of a file into its keywords.
    std::vector<Keyword> keywords_of(const std::string &text)
    {
      std::vector<Keyword> keywords;
      std::istringstream   lines(text);
      bool                 continues = false;
      for (std::string line; std::getline(lines >> std::ws, line);)
        if (boost::starts_with(line, "**")) // A comment.
          continue;
        else if (line[0] == '*')
          {
            keywords.push_back({split(line, ',')});
            continues = false;
          }
        else
          {
            if (!continues)
              keywords.back().rows.emplace_back();

            // A row goes on in the next line if it ends with a comma.
            const std::vector<std::string> words = split(line, ',');
            std::remove_copy(words.begin(), words.end(),
                             std::back_inserter(keywords.back().rows.back()), "");
            continues = words.back().empty();
          }
      return keywords;
    }

    /// Return the dimension of an element of this Abaqus @p type and Gmsh's number for
    /// the type, and put its @p nodes in Gmsh's order.
    std::pair<unsigned int, unsigned int> translate(const std::string        &type,
                                                    std::vector<std::string> &nodes)
    {
      const std::string name      = canonical(type);
      unsigned int      dimension = boost::contains(name, "c3d") ? 3 : 2;

      // Trusses and beams are lines. Only their ends matter, since they just
      // mark a boundary.
      if (name[0] == 't' || name[0] == 'b')
        dimension = 1;
      if (dimension == 1 && nodes.size() == 3)
        nodes.erase(nodes.begin() + 1);
      if (dimension == 3 && nodes.size() == 10)
        std::swap(nodes[8], nodes[9]);

      // Gmsh's types, by the dimension and the number of nodes.
      static const std::map<std::pair<unsigned int, std::size_t>, unsigned int> types{
        {{1, 2}, 1}, {{2, 3}, 2}, {{2, 4}, 3}, {{2, 6}, 9}, {{2, 8}, 16}, {{2, 9}, 10},
        {{3, 4}, 4}, {{3, 8}, 5}, {{3, 6}, 6}, {{3, 5}, 7}, {{3, 10}, 11}};
      const auto found = types.find({dimension, nodes.size()});
      if (found == types.end())
        throw InputError(concat("elements of type ", quote(type), " with ", nodes.size(),
                                " nodes cannot be read. Save it as a .msh file"));
      return {dimension, found->second};
    }

    /// For each element, the numbers of the element sets that it is in. They count from
    /// 1, and the name of each set is appended to @p names.
    std::map<long, std::set<std::size_t>> read_sets(const std::vector<Keyword> &keywords,
                                                    std::vector<std::string>   &names)
    {
      std::map<long, std::set<std::size_t>> sets;
      for (const Keyword &keyword : keywords)
        if (keyword.name == "*elset")
          {
            names.push_back(keyword.option("elset"));
            const bool has_ranges = canonical(keyword.words.back()) == "generate";
            for (const std::vector<std::string> &row : keyword.rows)
              if (has_ranges && row.size() > 1)
                {
                  // The row has the first element, the last, and perhaps a step.
                  const long step =
                    row.size() > 2 ? std::max(1L, std::atol(row[2].c_str())) : 1;
                  for (long i = std::atol(row[0].c_str()); i <= std::atol(row[1].c_str());
                       i += step)
                    sets[i].insert(names.size());
                }
              else
                for (const std::string &element : row)
                  sets[std::atol(element.c_str())].insert(names.size());
          }
      return sets;
    }

    /// A section of a .msh file, which begins with the number of its @p lines.
    std::string msh_section(const std::string              &name,
                            const std::vector<std::string> &lines)
    {
      return concat('$', name, '\n', lines.size(), '\n', boost::join(lines, "\n"),
                    "\n$End", name, '\n');
    }
  } // namespace

  bool is_abaqus(const std::string &text)
  {
    const std::size_t first = text.find_first_not_of(" \n");
    return first != std::string::npos && text[first] == '*';
  }

  // Gmsh writes this format but does not read it, and GridIn cannot read what
  // Gmsh writes. So we translate it to a .msh file, with a physical group for
  // each element set.
  GmshInput prepare_abaqus(const std::string &text)
  {
    const std::vector<Keyword> keywords = keywords_of(text);
    std::vector<std::string>   names, nodes, elements;
    auto                       sets = read_sets(keywords, names);
    std::set<std::string>      groups;
    for (const Keyword &keyword : keywords)
      for (std::vector<std::string> row : keyword.rows)
        if (keyword.name == "*node")
          {
            row.resize(4, "0");
            nodes.push_back(boost::join(row, " "));
          }
        else if (keyword.name == "*element" && !row.empty())
          {
            std::set<std::size_t> &tags = sets[std::atol(row[0].c_str())];
            row.erase(row.begin());
            const auto [dimension, type] = translate(keyword.option("type"), row);
            for (const std::size_t tag : tags)
              groups.insert(concat(dimension, ' ', tag, " \"", names[tag - 1], '"'));
            for (const std::size_t tag : tags.empty() ? std::set<std::size_t>{0} : tags)
              elements.push_back(concat(elements.size() + 1, ' ', type, " 2 ", tag, " 1 ",
                                        boost::join(row, " ")));
          }
        else if (keyword.name == "*surface")
          throw InputError("its boundaries are given as *SURFACE, but only element sets "
                           "can be read. Save it as a .msh file");

    return prepare_msh("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" +
                       msh_section("PhysicalNames", {groups.begin(), groups.end()}) +
                       msh_section("Nodes", nodes) + msh_section("Elements", elements));
  }
} // namespace Cavity
