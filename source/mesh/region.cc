#include <cavity/base/errors.h>
#include <cavity/mesh/region.h>

namespace Cavity
{
  namespace
  {
    /// Whether the input means one of the @p groups by @p name, which may be a tag.
    bool is_among(const std::string &name, const PhysicalGroups &groups)
    {
      return std::any_of(groups.begin(), groups.end(), [&](const auto &group) {
        return name == std::to_string(group.first) ||
               (!name.empty() && canonical(name) == canonical(group.second));
      });
    }

    /// The @p groups for a message, as in "water (1), 7".
    std::string list_of(const PhysicalGroups &groups)
    {
      std::vector<std::string> labels;
      for (const auto &[tag, name] : groups)
        labels.push_back(name.empty() ? std::to_string(tag) :
                                        concat(name, " (", tag, ')'));
      return labels.empty() ? "none" : boost::join(labels, ", ");
    }
  } // namespace

  Region::Region(std::vector<std::string> names)
    : names(std::move(names))
  {
  }

  bool Region::holds(const PhysicalGroups &groups)
  {
    seen.insert(groups.begin(), groups.end());
    return names.empty() ||
           std::any_of(names.begin(), names.end(),
                       [&](const std::string &name) { return is_among(name, groups); });
  }

  void Region::check_names() const
  {
    for (const std::string &name : names)
      if (!is_among(name, seen))
        throw InputError("Geometry/Region names " + quote(name) +
                         ", but its groups of cells are: " + list_of(seen));
  }

  std::string Region::remark() const
  {
    if (seen.size() < 2)
      return "";
    return "of the groups of cells " + list_of(seen) + ", the fluid fills " +
           (names.empty() ? "all. Geometry/Region chooses among them" :
                            boost::join(names, ", "));
  }
} // namespace Cavity
