#pragma once

#include <cavity/mesh/elements.h>

namespace Cavity
{
  /// Which cells of a mesh file hold fluid. A reader asks about all its cells, and so the
  /// region learns which groups of cells there are.
  class Region
  {
  public:
    /// Without any @p names, it is the whole mesh.
    explicit Region(std::vector<std::string> names);

    /// Whether it holds the cells that are in these @p groups.
    bool holds(const PhysicalGroups &groups);

    /// @throws InputError if one of the names is not that of a group of cells.
    void check_names() const;

    /// A sentence for the log on which groups hold fluid. It is empty if there is no
    /// choice.
    std::string remark() const;

  private:
    std::vector<std::string> names;
    PhysicalGroups           seen;
  };
} // namespace Cavity
