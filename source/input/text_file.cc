#include <cavity/base/errors.h>
#include <cavity/input/text_file.h>

#include <boost/algorithm/string/predicate.hpp>
#include <boost/endian/conversion.hpp>
#include <boost/locale/utf.hpp>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>

namespace Cavity
{
  namespace
  {
    namespace utf = boost::locale::utf;

    /// What stands for @p c in normalized text. Text that was pasted from a web page or a
    /// paper often has such characters, and the user cannot see the difference.
    std::u32string plain(const char32_t c)
    {
      // The byte-order mark, the end-of-file mark of DOS, and marks without width.
      if (c == 0xFEFF || c == 0x1A || (c >= 0x200B && c <= 0x200F))
        return {};

      // Tabs, page breaks, and spaces that do not break or have a special width.
      if (c == '\t' || c == '\f' || c == 0xA0 || c == 0x202F || c == 0x3000 ||
          (c >= 0x2000 && c <= 0x200A))
        return U" ";

      // The carriage return and Unicode's line separator.
      if (c == '\r' || c == 0x2028)
        return U"\n";

      // The typographic minus sign.
      return {c == 0x2212 ? U'-' : c};
    }

    /// Convert UTF-8, UTF-16 or UTF-32, according to the size of a Unit, to normalized
    /// text. An invalid byte is taken as Latin-1, and an invalid wider unit becomes '?'.
    template <typename Unit>
    std::string decode(const std::basic_string<Unit> &units)
    {
      std::string text;
      for (auto position = units.begin(); position != units.end();)
        {
          const auto start = position;
          char32_t   c     = utf::utf_traits<Unit>::decode(position, units.end());
          if (c == utf::illegal || c == utf::incomplete)
            {
              c        = sizeof(Unit) == 1 ? static_cast<unsigned char>(*start) : U'?';
              position = start + 1;
            }
          const bool starts_crlf =
            c == '\r' && position != units.end() && *position == '\n';
          if (!starts_crlf)
            for (const char32_t letter : plain(c))
              utf::utf_traits<char>::encode(letter, std::back_inserter(text));
        }
      return text;
    }

    /// decode() for UTF-16 or UTF-32 that is given as @p bytes in either byte order.
    template <typename Unit>
    std::string decode_wide(const std::string &bytes, const bool big_endian)
    {
      std::basic_string<Unit> units(bytes.size() / sizeof(Unit), 0);
      std::memcpy(units.data(), bytes.data(), units.size() * sizeof(Unit));
      for (Unit &unit : units)
        unit = big_endian ? boost::endian::big_to_native(unit) :
                            boost::endian::little_to_native(unit);
      return decode(units);
    }
  } // namespace

  std::string normalize_text(const std::string &bytes)
  {
    using namespace std::string_literals;
    using boost::starts_with;

    // A byte-order mark at the start tells the encoding. Without one, UTF-16 still shows
    // in the first two characters if they are ASCII: byte i of each is zero.
    const auto zeros_at = [&](const std::size_t i) {
      return bytes.size() >= 4 && bytes[i] == 0 && bytes[i + 2] == 0 &&
             bytes[1 - i] != 0 && bytes[3 - i] != 0;
    };

    if (starts_with(bytes, "\xFF\xFE\0\0"s) || starts_with(bytes, "\0\0\xFE\xFF"s))
      return decode_wide<char32_t>(bytes, /*big_endian=*/bytes[0] == 0);
    if (starts_with(bytes, "\xFF\xFE") || zeros_at(1))
      return decode_wide<char16_t>(bytes, /*big_endian=*/false);
    if (starts_with(bytes, "\xFE\xFF") || zeros_at(0))
      return decode_wide<char16_t>(bytes, /*big_endian=*/true);
    return decode(bytes);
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
      throw InputError("cannot read " + path.string() + ": it is binary, not text");
    return text;
  }
} // namespace Cavity
