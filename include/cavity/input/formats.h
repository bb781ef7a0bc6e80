#pragma once

#include <cavity/base/text.h>
#include <cavity/input/entries.h>

/// The kinds of value that an entry can have.
namespace Cavity::Formats
{
  /// The position of @p text among @p names, whatever its case.
  std::size_t index_of_choice(const std::string              &text,
                              const std::vector<std::string> &names);

  /// An enumeration, whose enumerators are in the order of @p names.
  template <typename Enum>
  Format<Enum> choice(const std::vector<std::string> &names)
  {
    return {join(names, " | "), [names](const RawValue &value) {
              return static_cast<Enum>(index_of_choice(value.text, names));
            }};
  }

  /// @p format, or the word @p nothing for no value.
  template <typename T>
  Format<std::optional<T>> optional(const Format<T> &format, const std::string &nothing)
  {
    return {(nothing.empty() ? "empty" : nothing) + " | " + format.allowed,
            [=](const RawValue &value) -> std::optional<T> {
              if (canonical(value.text) == nothing)
                return std::nullopt;
              return format.read(value);
            }};
  }

  template <typename T>
  Format<std::optional<T>> or_auto(const Format<T> &format)
  {
    return optional(format, "auto");
  }

  Format<bool>         boolean();
  Format<unsigned int> integer(unsigned int min, unsigned int max);
  Format<std::string>  text();

  /// Real numbers may be written as formulas of the constants.
  Format<double> real(const std::string                 &allowed,
                      const std::function<bool(double)> &is_valid);
  Format<double> positive();
  Format<double> non_negative();

  Format<std::map<std::string, double>> constants();
  Format<Expression>                    expression();
  Format<VectorExpression>              vector_expression();
  Format<std::vector<std::string>>      expression_texts();

  Format<Coordinates>               point();
  Format<std::vector<Coordinates>>  points();
  Format<std::vector<ProfileLine>>  lines();
  Format<std::vector<unsigned int>> cell_counts();

  Format<std::vector<BoundaryValue>> boundary_names();
  Format<std::vector<BoundaryValue>> boundary_vectors();
  Format<std::vector<BoundaryValue>> boundary_velocities();
} // namespace Cavity::Formats
