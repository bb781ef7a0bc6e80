#pragma once

#include <array>
#include <string>
#include <vector>

// Binary data for text files.

namespace Cavity
{
  /// Append @p size bytes to a @p text, in base64.
  void append_base64(const void *data, std::size_t size, std::string &text);

  /// In zlib's format, and quickly.
  std::string compress(const void *data, std::size_t size);

  /// Red, green and blue.
  using Colour = std::array<unsigned char, 3>;

  /// A PNG picture as a URL that holds it. The @p pixels are places in the @p palette,
  /// row by row from the top.
  std::string png_url(const std::vector<unsigned char> &pixels,
                      std::size_t                       width,
                      const std::vector<Colour>        &palette);
} // namespace Cavity
