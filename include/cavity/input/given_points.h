#pragma once

#include <cavity/input/expression.h>

#include <filesystem>
#include <optional>

namespace Cavity
{
  /// The values that a user or a paper gives at some points.
  struct GivenPoints
  {
    /// The names of the values, in their order.
    static constexpr std::string_view fields = "uvwp";

    struct Row
    {
      Coordinates                          point{};
      std::array<std::optional<double>, 4> values;
    };

    /// That of the file, without its folder.
    std::string      name;
    std::vector<Row> rows;
  };

  /**
   * Read a CSV file as any spreadsheet saves it. If a column has the name of a constant,
   * only the rows with that constant's value count.
   *
   * @throws InputError
   */
  GivenPoints read_given_points(const std::filesystem::path &file,
                                const Vocabulary            &vocabulary);

  /// A folder's name may have commas, so only those after an extension part two names.
  std::vector<std::string> split_file_names(const std::string &list);
} // namespace Cavity
