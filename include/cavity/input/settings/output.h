#pragma once

#include <filesystem>

namespace Cavity
{
  /// Which files a run writes, and where.
  struct OutputSettings
  {
    std::filesystem::path directory;
    bool                  fields{}, picture{}, report{}, matrices{};

    /// How often a run in time writes its fields.
    unsigned int frames{};
  };
} // namespace Cavity
