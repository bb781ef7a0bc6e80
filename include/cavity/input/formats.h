#pragma once

#include <cavity/base/text.h>
#include <cavity/input/entries.h>

/// The kinds of value that an entry can have.
namespace Cavity::Formats
{
  /// @throws InputError, with the nearest of @p names, if @p text is none of them.
  void require_choice(const std::string &text, const std::vector<std::string> &names);

  /// One of several words, each of which stands for a value of type T. The user may write
  /// them in any letter case, so they must be listed in canonical() form.
  template <typename T>
  Format<T> choice(const std::vector<std::pair<std::string, T>> &meanings)
  {
    std::vector<std::string> names(meanings.size());
    std::transform(meanings.begin(), meanings.end(), names.begin(),
                   [](const auto &meaning) { return meaning.first; });
    const std::map<std::string, T> meaning_of(meanings.begin(), meanings.end());

    const auto read = [names, meaning_of](const RawValue &value) {
      require_choice(value.text, names);
      return meaning_of.at(canonical(value.text));
    };
    return {boost::join(names, " | "), read,
            std::make_shared<dealii::Patterns::Selection>(boost::join(names, "|"))};
  }

  /// @p format, or the word @p nothing for no value.
  template <typename T>
  Format<std::optional<T>> optional(const Format<T> &format, const std::string &nothing)
  {
    using Selection = dealii::Patterns::Selection;
    const std::string allowed =
      (nothing.empty() ? "empty" : nothing) + " | " + format.allowed;
    const auto read = [=](const RawValue &value) -> std::optional<T> {
      if (canonical(value.text) == nothing)
        return std::nullopt;
      return format.read(value);
    };

    // A choice with one more word is still a choice. No other pattern can be extended.
    const bool is_choice =
      dynamic_cast<const Selection *>(format.pattern.get()) != nullptr;
    return {allowed, read, is_choice ? std::make_shared<Selection>(allowed) : nullptr};
  }

  /// @p format, or the word `auto`, which leaves the value to the program.
  template <typename T>
  Format<std::optional<T>> or_auto(const Format<T> &format)
  {
    return optional(format, "auto");
  }

  Format<bool>         boolean();
  Format<unsigned int> integer(unsigned int min, unsigned int max);
  Format<std::string>
  text(const dealii::Patterns::PatternBase &pattern = dealii::Patterns::Anything());

  /// Real numbers may be written as formulas of the constants.
  Format<double> real(const std::string                 &allowed,
                      const std::function<bool(double)> &is_valid);
  Format<double> positive();
  Format<double> non_negative();

  /// A list such as "U = 2, k = pi * U", in which each may use those before it.
  Format<std::map<std::string, double>> constants();

  /// As in "Re: 100, 400".
  Format<Sweep> sweep();

  /// Text in which each number may be a formula of the constants.
  Format<std::string> generator_arguments();

  Format<std::vector<std::string>> file_names();

  /// Formulas in x, y and z. The last is a list, which is checked but kept as text.
  Format<Expression>               expression();
  Format<VectorExpression>         vector_expression();
  Format<std::vector<std::string>> expression_texts();

  /// Geometric data, with one number for each space direction.
  Format<Coordinates>               point();
  Format<std::vector<Coordinates>>  points();
  Format<std::vector<ProfileLine>>  lines();
  Format<std::vector<unsigned int>> cell_counts();
  Format<Coordinates>               ratios();

  /// A list of the names or tags of a mesh's physical groups.
  Format<std::vector<std::string>> group_names();

  /// Lists of boundaries, with or without a value for each, as in "top: 1; 0".
  Format<std::vector<BoundaryValue>>                       boundary_names();
  Format<std::vector<BoundaryValue>>                       boundary_vectors();
  Format<std::vector<BoundaryValue>>                       boundary_velocities();
  Format<std::vector<BoundaryValue>>                       boundary_scalars();
  Format<std::vector<std::pair<std::string, std::string>>> boundary_pairs();
} // namespace Cavity::Formats
