#pragma once

#include <cavity/base/errors.h>

#include <map>
#include <memory>
#include <string>

namespace Cavity
{
  /**
   * Where each entry of the input was set, and to what. The settings of every module
   * derive from this class, so that the module can refuse a value in the user's own
   * words.
   *
   * It gives out nothing but text for messages. A computation must depend on what a value
   * is, and never on how it was spelt. An entry is named by its path, as in
   * "Fluid/Viscosity".
   */
  struct Provenance
  {
    /// As in "Solver/Method = gmres".
    std::string setting(const std::string &entry) const
    {
      return entry + " = " + sources->at(entry).text;
    }

    /// As in "cavity.prm:12: Fluid/Viscosity".
    std::string where(const std::string &entry) const
    {
      const std::string &origin = sources->at(entry).origin;
      return origin.empty() ? entry + " (left at its default)" : origin + ": " + entry;
    }

    /// Throw an InputError that names the entry and its place.
    [[noreturn]] void reject(const std::string &entry, const std::string &cause) const
    {
      throw InputError(where(entry) + ": " + cause);
    }

    /// A value as it was written, and the line. That is empty if the entry was left out.
    struct Source
    {
      std::string text, origin;
    };

    /// All modules of a run share one table.
    using Sources = std::map<std::string, Source>;
    std::shared_ptr<Sources> sources;
  };
} // namespace Cavity
