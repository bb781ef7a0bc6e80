#pragma once

#include <filesystem>
#include <optional>

namespace Cavity
{
  /// Which files a run writes, where, and what they show. It is all that output/ knows of
  /// the input.
  struct OutputSettings
  {
    std::filesystem::path directory;
    bool                  fields{}, picture{}, report{}, matrices{};

    /// How often a run in time writes its fields.
    unsigned int frames{};

    /// The rest follows from other entries. A run in time has a history and frames.
    unsigned int dimension   = 2;
    bool         is_unsteady = false;

    /// The most cycles or frames, and the number of the user's own profiles if there are
    /// any.
    unsigned int               most_field_files = 1;
    std::optional<std::size_t> n_profiles;

    /// Scripts count the columns of a profile, so those of the bars come only on request.
    bool has_profile_bars = false;

    /// Whether each cycle's line has its degree and its accuracy, and whether the table
    /// of meshes has the orders of convergence, which need uniform refinement.
    bool shows_accuracy = false, shows_orders = false;

    /// Whether to say how to get error bars, if there are none. MAC has no way.
    bool offers_error_bars = true;
  };
} // namespace Cavity
