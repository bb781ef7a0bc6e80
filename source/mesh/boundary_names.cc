#include <cavity/base/text.h>
#include <cavity/mesh/boundary_names.h>

#include <algorithm>

namespace Cavity
{
  using namespace dealii;

  std::vector<types::boundary_id> BoundaryNames::ids_named(const std::string &name) const
  {
    // A name wins over an id and over `all`, in case a mesh has a group named "1" or
    // "all".
    std::vector<types::boundary_id> by_name, by_id;
    for (const auto &[id, boundary] : *this)
      if (canonical(name) == canonical(label(id)) ||
          boundary.groups.count(canonical(name)) != 0)
        by_name.push_back(id);
      else if (canonical(name) == "all" || name == std::to_string(id))
        by_id.push_back(id);
    return by_name.empty() ? by_id : by_name;
  }

  std::string BoundaryNames::label(const types::boundary_id id) const
  {
    return at(id).name.empty() ? std::to_string(id) : at(id).name;
  }

  std::string BoundaryNames::title(const types::boundary_id id) const
  {
    if (!at(id).name.empty())
      return at(id).name;
    if (size() == 1)
      return concat("the whole boundary (", id, ")");

    // If other boundaries have names, the id 0 holds the faces that are in no group.
    const bool has_names = std::any_of(
      begin(), end(), [](const auto &entry) { return !entry.second.name.empty(); });
    return id == 0 && has_names ? "unnamed faces (0)" : concat("boundary ", id);
  }

  std::string BoundaryNames::list() const
  {
    std::vector<std::string> names;
    for (const auto &[id, boundary] : *this)
      names.push_back(boundary.name.empty() ? label(id) :
                                              concat(boundary.name, " (", id, ")"));
    return "The mesh's boundaries are: " + boost::join(names, ", ");
  }
} // namespace Cavity
