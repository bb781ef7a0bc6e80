#pragma once

#include <filesystem>
#include <string>

namespace Cavity
{
  /**
   * Text as editors save it, made uniform: UTF-8 without a byte-order mark, with LF line
   * ends, plain spaces and plain minus signs. Control characters pass through.
   *
   * The @p bytes are UTF-8, unless a byte-order mark says that they are UTF-16 or UTF-32.
   * Those that are not valid, such as an accented letter in Latin-1, become Unicode's
   * replacement character U+FFFD.
   */
  std::string normalize_text(const std::string &bytes);

  /// The bytes of a file. Every input file is read here, so that all fail with the same
  /// messages.
  /// @throws InputError if it is missing, or larger than @p max_bytes.
  std::string read_file(const std::filesystem::path &path, std::size_t max_bytes);

  /// read_file() followed by normalize_text(), for a file whose comments begin with `#`.
  /// @throws InputError also if it is binary, or cannot be decoded outside its comments.
  std::string read_text_file(const std::filesystem::path &path, std::size_t max_bytes);
} // namespace Cavity
