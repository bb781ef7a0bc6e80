#include <cavity/base/errors.h>
#include <cavity/mesh/abaqus_input.h>
#include <cavity/mesh/msh_builder.h>

#include <boost/algorithm/string.hpp>

#include <regex>

// An Abaqus file consists of keyword lines, each with rows of numbers under it:
//
//     *NODE
//     1, 0.0, 0.0                         (a number and its coordinates)
//     *ELEMENT, type=CPS4, elset=fluid
//     1, 1, 2, 5, 4                       (a number and its nodes)
//     *ELSET, elset=inlet
//     7, 8, 9                             (the elements in the set)
//
// Boundaries are sets of elements that have one dimension less than the cells.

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
              return boost::erase_all_copy(parts[1], "\"");
          }
        return "";
      }

      /// The parts of the line between its commas, and the first of them in lower case.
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
        else if (!keywords.empty())
          {
            if (!continues)
              keywords.back().rows.emplace_back();

            // A row goes on in the next line if it ends with a comma.
            const std::vector<std::string> words = split(line, ',');
            std::remove_copy(words.begin(), words.end(),
                             std::back_inserter(keywords.back().rows.back()), "");
            continues = !words.empty() && words.back().empty();
          }
      return keywords;
    }

    long to_number(const std::string &word)
    {
      return std::atol(word.c_str());
    }

    double to_real(const std::string &word)
    {
      // Fortran writes the exponent of a double with a D.
      const std::string text  = boost::ireplace_first_copy(word, "d", "e");
      char             *end   = nullptr;
      const double      value = std::strtod(text.c_str(), &end);
      if (*end != '\0')
        throw InputError("its coordinate " + quote(word) + " is not a number");
      return value;
    }

    /// The element sets of a file. Each becomes a physical group.
    class ElementSets
    {
    public:
      explicit ElementSets(const std::vector<Keyword> &keywords)
      {
        // An input may name a set by its number among the *ELSETs, so those come first.
        for (const Keyword &keyword : keywords)
          if (keyword.name == "*elset")
            group_named(keyword.option("elset"));

        // Gmsh puts each of its entities into a set with such a name, which is no group.
        const std::regex entity("(Line|Surface|Volume)[0-9]+");
        for (const Keyword &keyword : keywords)
          {
            const std::string name = keyword.option("elset");
            for (const std::vector<std::string> &row : keyword.rows)
              if (keyword.name == "*elset")
                add_row(name, row, canonical(keyword.words.back()) == "generate");
              else if (keyword.name == "*element" && !name.empty() && !row.empty() &&
                       !std::regex_match(name, entity))
                add_row(name, {row[0]}, false);
          }
      }

      /// The sets that each element is in.
      std::map<long, PhysicalGroups> of_element;

    private:
      /// The tag and the name of a set. A new one gets the next tag, counting from 1.
      PhysicalGroups::value_type group_named(const std::string &name)
      {
        return groups.try_emplace(canonical(name), groups.size() + 1, name).first->second;
      }

      /// Add a @p row to the set of this @p name. It lists elements and other sets, or if
      /// it @p is_range, gives the first element, the last and perhaps a step.
      void add_row(const std::string              &name,
                   const std::vector<std::string> &row,
                   const bool                      is_range)
      {
        const PhysicalGroups::value_type group = group_named(name);
        if (is_range && row.size() > 1)
          {
            const long step = row.size() > 2 ? std::max(1L, to_number(row[2])) : 1;
            for (long i = to_number(row[0]); i <= to_number(row[1]); i += step)
              of_element[i].insert(group);
            return;
          }
        for (const std::string &word : row)
          if (std::isdigit(static_cast<unsigned char>(word[0])) != 0)
            of_element[to_number(word)].insert(group);
          else if (const auto other = groups.find(canonical(word)); other != groups.end())
            for (auto &[element, sets] : of_element)
              if (sets.count(other->second.first) != 0)
                sets.insert(group);
      }

      /// The tag and the first spelling of each name.
      std::map<std::string, PhysicalGroups::value_type> groups;
    };

    using Nodes = std::map<long, Position>;

    /// Gmsh writes a prism of second order as a linear one, with the nodes in its own
    /// order.
    bool is_gmsh_prism(const std::string &type, const std::vector<long> &nodes)
    {
      return canonical(type) == "c3d6" && (nodes.size() == 15 || nodes.size() == 18);
    }

    /// Return the dimension of an element of this Abaqus @p type, and put its @p nodes in
    /// VTK's order.
    unsigned int
    translate(const std::string &type, const Nodes &positions, std::vector<long> &nodes)
    {
      // Trusses and beams are lines, and so are the rigid links of a plane.
      const std::string name = canonical(type);
      if (name[0] == 't' || name[0] == 'b' || boost::starts_with(name, "r2d"))
        {
          // MshBuilder takes the first two nodes of a line for its ends. Of three nodes,
          // Abaqus has the middle one second and meshio has it last, so we take the one
          // that is further from the first.
          const auto distance_to = [&](const long node) {
            return positions.count(node) == 0 || positions.count(nodes[0]) == 0 ?
                     0 :
                     (positions.at(node) - positions.at(nodes[0])).norm();
          };
          if (nodes.size() == 3 && distance_to(nodes[2]) > distance_to(nodes[1]))
            std::swap(nodes[1], nodes[2]);
          return 1;
        }

      // Above second order, Gmsh writes all nodes under the type of a linear element.
      const std::map<std::string, std::size_t> linear{
        {"cps3", 3}, {"cps4", 4}, {"c3d4", 4}, {"c3d6", 6}, {"c3d8", 8}};
      if (linear.count(name) != 0 && linear.at(name) != nodes.size() &&
          !is_gmsh_prism(type, nodes))
        throw InputError(concat("an element of type ", quote(type), " has ", nodes.size(),
                                " nodes. ", higher_order_advice));

      // Abaqus numbers the centres of a hexahedron and of its faces in its own way.
      if (nodes.size() == 27)
        {
          const std::array centres{nodes[26], nodes[24], nodes[23], nodes[25],
                                   nodes[21], nodes[22], nodes[20]};
          std::copy(centres.begin(), centres.end(), &nodes[20]);
        }

      // The types of solid elements have C3D in their names.
      return boost::contains(name, "c3d") ? 3 : 2;
    }

    /// Refuse a @p keyword that makes or moves parts of the mesh in a way that we do not
    /// follow.
    void require_plain(const Keyword &keyword)
    {
      const std::set<std::string> unread{"*surface", "*include", "*ngen",  "*nfill",
                                         "*ncopy",   "*nmap",    "*elgen", "*elcopy"};
      const bool moves = (keyword.name == "*instance" || keyword.name == "*system") &&
                         !keyword.rows.empty();
      if (unread.count(keyword.name) != 0 || moves || !keyword.option("input").empty())
        throw InputError("it uses " + quote(boost::join(keyword.words, ", ")) +
                         ", but only plain lists of nodes, elements and element sets can "
                         "be read. Save it as a .msh file");
    }
  } // namespace

  bool is_abaqus(const std::string &text)
  {
    const std::size_t first = text.find_first_not_of(" \n");
    return first != std::string::npos && text[first] == '*';
  }

  GmshInput prepare_abaqus(const std::string &text)
  {
    const std::vector<Keyword> keywords = keywords_of(text);
    std::for_each(keywords.begin(), keywords.end(), require_plain);

    MshBuilder  builder;
    Nodes       positions;
    ElementSets sets(keywords);
    for (const Keyword &keyword : keywords)
      for (std::vector<std::string> row : keyword.rows)
        if (keyword.name == "*node")
          {
            row.resize(4, "0");
            const Coordinates position{
              {to_real(row[1]), to_real(row[2]), to_real(row[3])}};
            builder.add_node(to_number(row[0]), position);
            positions[to_number(row[0])] = to_point<3>(position);
          }
        else if (keyword.name == "*element" && !row.empty())
          {
            std::vector<long> nodes(row.size() - 1);
            std::transform(row.begin() + 1, row.end(), nodes.begin(), to_number);
            const unsigned int dimension =
              translate(keyword.option("type"), positions, nodes);
            builder.add_element(dimension, nodes, sets.of_element[to_number(row[0])],
                                is_gmsh_prism(keyword.option("type"), nodes));
          }
    return builder.finish();
  }
} // namespace Cavity
