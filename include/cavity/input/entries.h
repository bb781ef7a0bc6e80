#pragma once

#include <cavity/input/parameters.h>
#include <cavity/input/statements.h>

#include <functional>
#include <memory>

namespace dealii
{
  class ParameterHandler;
}

namespace Cavity
{
  /// An entry's value as written, with all that its reading can depend on.
  struct RawValue
  {
    std::string       text;
    const Vocabulary &vocabulary;
    std::string       origin;

    RawValue part(const std::string &piece) const
    {
      return {piece, vocabulary, origin};
    }
  };

  /// How to read a value, and how to say which are allowed. `read` throws InputError.
  template <typename T>
  struct Format
  {
    std::string                        allowed;
    std::function<T(const RawValue &)> read;
  };

  /// A dealii::ParameterHandler whose entries fill a Parameters and remember their
  /// origin.
  class Entries
  {
  public:
    /// Declares every entry.
    Entries();
    ~Entries();

    /// Apply a statement, or reject its name and suggest the nearest valid one.
    void set(const Statement &statement);

    /// Convert all values, in the order of their declaration.
    const Parameters &read();

    /// The current values as a .prm file, with or without their documentation.
    std::string print(bool documented) const;

    /// Make print() show a statement that no declared entry stands for.
    void remember(const Statement &statement);

    /// Declare the entry at @p path, as in "Solver/Tolerance", to be read into @p target.
    template <typename Target, typename T>
    void add(const std::string &path,
             Target            &target,
             const std::string &default_value,
             const Format<T>   &format,
             const std::string &meaning)
    {
      declare(path, default_value, meaning + " Values: " + format.allowed + ".",
              [&target, format](const RawValue &value) { target = format.read(value); });
    }

  private:
    struct Entry
    {
      std::string                           path, default_value;
      std::function<void(const RawValue &)> read;
    };

    void declare(const std::string                    &path,
                 const std::string                    &default_value,
                 const std::string                    &documentation,
                 std::function<void(const RawValue &)> read);

    std::string spelling_of(const Statement &statement) const;

    std::unique_ptr<dealii::ParameterHandler> handler;
    std::vector<Entry>                        entries;
    Parameters                                parameters;
  };

  /// The table of all entries.
  void declare_entries(Entries &entries, Parameters &parameters);
} // namespace Cavity
