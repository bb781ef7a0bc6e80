#include <cavity/base/errors.h>
#include <cavity/input/text_file.h>

#include <boost/locale/utf.hpp>

#include <unicode/ucnv.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <optional>

namespace Cavity
{
  namespace
  {
    /// ICU reads the encoding off the byte-order mark, and converts from it. Its
    /// statistical detector is not used, since that can take a short file in UTF-8 for
    /// Windows-1252.
    std::string to_utf8(const std::string &bytes)
    {
      const auto        size   = std::int32_t(bytes.size());
      UErrorCode        status = U_ZERO_ERROR;
      const char *const marked =
        ucnv_detectUnicodeSignature(bytes.data(), size, nullptr, &status);

      // If the text does not fit, ICU returns the length that it needs.
      std::string text(size, '\0');
      do
        {
          status = U_ZERO_ERROR;
          text.resize(ucnv_convert("UTF-8", marked != nullptr ? marked : "UTF-8",
                                   text.data(), std::int32_t(text.size()), bytes.data(),
                                   size, &status));
        }
      while (status == U_BUFFER_OVERFLOW_ERROR);
      if (U_FAILURE(status) != 0)
        throw InputError(concat("its text cannot be decoded: ", u_errorName(status)));
      return text;
    }

    /// What stands for @p c in normalized text, if anything. Text that was pasted from a
    /// web page or a paper often has such characters, and the user cannot see the
    /// difference.
    std::optional<char32_t> plain(const char32_t c)
    {
      // The byte-order mark, the end-of-file mark of DOS, and marks without width.
      if (c == 0xFEFF || c == 0x1A || (c >= 0x200B && c <= 0x200F))
        return {};

      // Tabs, page breaks, and spaces that do not break or have a special width.
      if (c == '\t' || c == '\f' || c == 0xA0 || c == 0x202F || c == 0x3000 ||
          (c >= 0x2000 && c <= 0x200A))
        return U' ';

      // The carriage return and Unicode's line separator.
      if (c == '\r' || c == 0x2028)
        return U'\n';

      // The typographic minus sign.
      return c == 0x2212 ? U'-' : c;
    }
  } // namespace

  std::string normalize_text(const std::string &bytes)
  {
    using Utf8                = boost::locale::utf::utf_traits<char>;
    const std::string decoded = to_utf8(bytes);
    std::string       text;
    for (auto next = decoded.begin(); next != decoded.end();)
      {
        const char32_t c           = Utf8::decode_valid(next);
        const bool     starts_crlf = c == '\r' && next != decoded.end() && *next == '\n';
        if (const auto letter = plain(c); letter && !starts_crlf)
          Utf8::encode(*letter, std::back_inserter(text));
      }
    return text;
  }

  std::string read_file(const std::filesystem::path &path, const std::size_t max_bytes)
  {
    const auto unreadable = [&](const std::string &cause) {
      return InputError("cannot read " + path.string() + ": " + cause);
    };

    std::error_code error;
    const auto      status = std::filesystem::status(path, error);
    if (error)
      throw unreadable(error.message());
    if (std::filesystem::is_directory(status))
      throw unreadable("it is a directory");
    if (!std::filesystem::is_regular_file(status))
      throw unreadable("it is not a regular file");

    const std::size_t size = std::filesystem::file_size(path, error);
    if (size > max_bytes)
      throw unreadable(concat("its ", with_commas(double(size)),
                              " bytes exceed the limit of ",
                              with_commas(double(max_bytes))));

    std::string   bytes(size, '\0');
    std::ifstream file(path, std::ios::binary);
    if (!file.read(bytes.data(), std::streamsize(size)))
      throw unreadable(std::strerror(errno));

    return bytes;
  }

  std::string read_text_file(const std::filesystem::path &path,
                             const std::size_t            max_bytes)
  {
    std::string text = normalize_text(read_file(path, max_bytes));
    if (std::any_of(text.begin(), text.end(),
                    [](const unsigned char c) { return c < '\t'; }))
      throw InputError("cannot read " + path.string() +
                       ": it is binary, or UTF-16 without a byte-order mark. Save it as "
                       "text in UTF-8");

    // What could not be decoded does no harm in a comment.
    std::istringstream lines(text);
    std::string        line;
    for (unsigned int number = 1; std::getline(lines, line); ++number)
      if (line.find("\uFFFD") < line.find('#'))
        throw InputError(concat(path.string(), ':', number, ": ", quote(line),
                                " has a character that is not in UTF-8. Save the file in "
                                "that encoding"));
    return text;
  }
} // namespace Cavity
