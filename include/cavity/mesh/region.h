#pragma once

#include <cavity/mesh/elements.h>

namespace Cavity
{
  /**
   * Which cells of a mesh file hold fluid, as Geometry/Region says.
   *
   * A reader calls holds() for all its cells. The region notes the groups that it is
   * asked about, so that its messages can afterwards list what the file has.
   */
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

    /// All groups that holds() has been asked about.
    PhysicalGroups seen;
  };
} // namespace Cavity
