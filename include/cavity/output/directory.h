#pragma once

#include <filesystem>
#include <functional>
#include <ostream>
#include <set>
#include <string>
#include <vector>

namespace Cavity
{
  /**
   * The directory of one run's results. Every output file is written through it.
   *
   * A file appears under its name only when it is whole. A hidden list names the files
   * that were written, so that the next run removes those and touches nothing else.
   *
   * All ranks call each function, and all throw a RunError if one of them fails.
   */
  class OutputDirectory
  {
  public:
    /// A function that writes the contents of a file to a stream.
    using Writer = std::function<void(std::ostream &)>;

    /// Whether a file name is among those that a run may write.
    using Names = std::function<bool(const std::string &)>;

    /// Refuse a @p path that holds a file with one of these @p names which no earlier run
    /// has written. It would be lost. @throws InputError
    static void require_free(const std::filesystem::path &path, const Names &names);

    /// Create @p path, and set the results of an earlier run aside in a hidden folder.
    /// Only the @p free_names, which require_free() has checked, can be written.
    OutputDirectory(std::filesystem::path path, Names free_names);
    OutputDirectory(const OutputDirectory &)            = delete;
    OutputDirectory &operator=(const OutputDirectory &) = delete;

    /// Discard the earlier results, unless they have been restored.
    ~OutputDirectory();

    /// Delete the results that were set aside, or put them back in place of this run's.
    /// Once either has been called, neither has any more effect. They do not communicate
    /// or throw, so they are safe while an exception is under way.
    void discard_earlier_results();
    void restore_earlier_results();

    /// Write one file. Only what rank 0 passes counts.
    void write(const std::string &name, const Writer &writer);
    void write(const std::string &name, const std::string &text);

    /// Add whole lines to a file that has been written.
    void append(const std::string &name, const std::string &text);

    /// Each rank writes its own file, unless its @p name is empty. Returns all the names.
    std::vector<std::string> write_pieces(const std::string &name, const Writer &writer);

    const std::filesystem::path path;

  private:
    /// Move the files that the hidden list names, and the list itself, to a hidden
    /// folder.
    void set_earlier_results_aside() const;

    /// Write under a temporary name and then rename, so that no reader sees half a file.
    void write_atomically(const std::string &name, const Writer &writer) const;

    const Names free_names;

    /// The names of this run's files, from all ranks.
    std::set<std::string> written;
    bool                  has_earlier_results = true;
  };
} // namespace Cavity
