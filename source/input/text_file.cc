#include <cavity/base/errors.h>
#include <cavity/base/text.h>
#include <cavity/input/text_file.h>

#include <boost/locale/utf.hpp>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <iterator>

namespace Cavity
{
  namespace
  {
    namespace utf = boost::locale::utf;

    /// Takes a text's characters one by one, and keeps their uniform spelling.
    struct Normalizer
    {
      void add(const char32_t c)
      {
        const bool ends_crlf = c == '\n' && previous == '\r';
        previous             = c;

        const bool invisible = c == 0xFEFF || c == 0x1A || (c >= 0x200B && c <= 0x200F);
        const bool space     = c == '\t' || c == '\f' || c == 0xA0 || c == 0x202F ||
                           c == 0x3000 || (c >= 0x2000 && c <= 0x200A);
        if (ends_crlf || invisible)
          return;
        if (c == '\r' || c == 0x2028)
          text += '\n';
        else if (space)
          text += ' ';
        else if (c == 0x2212)
          text += '-';
        else
          utf::utf_traits<char>::encode(c, std::back_inserter(text));
      }

      std::string text;
      char32_t    previous = 0;
    };

    /// A unit that begins no valid character stands for itself. For bytes that is
    /// Latin-1.
    template <typename Unit>
    std::string decode(const std::basic_string<Unit> &units)
    {
      Normalizer normalizer;
      for (auto position = units.begin(); position != units.end();)
        {
          const auto start = position;
          char32_t   c     = utf::utf_traits<Unit>::decode(position, units.end());
          if (c == utf::illegal || c == utf::incomplete)
            {
              c        = sizeof(Unit) == 1 ? static_cast<unsigned char>(*start) : U'?';
              position = start + 1;
            }
          normalizer.add(c);
        }
      return std::move(normalizer.text);
    }

    template <typename Unit>
    std::string decode_wide(const std::string &bytes, const bool big_endian)
    {
      constexpr std::size_t   width = sizeof(Unit);
      std::basic_string<Unit> units(bytes.size() / width, 0);
      for (std::size_t i = 0; i < units.size() * width; ++i)
        {
          const std::size_t place = big_endian ? width - 1 - i % width : i % width;
          units[i / width] |= char32_t(static_cast<unsigned char>(bytes[i]))
                              << (8 * place);
        }
      return decode(units);
    }
  } // namespace

  std::string normalize_text(const std::string &bytes)
  {
    using namespace std::string_literals;
    const auto starts_with = [&](const std::string &mark) {
      return bytes.compare(0, mark.size(), mark) == 0;
    };
    // Without a mark, UTF-16 shows in the zero halves of the first two ASCII characters.
    const auto zeros_at = [&](const std::size_t i) {
      return bytes.size() >= 4 && bytes[i] == 0 && bytes[i + 2] == 0 &&
             bytes[1 - i] != 0 && bytes[3 - i] != 0;
    };

    if (starts_with("\xFF\xFE\0\0"s) || starts_with("\0\0\xFE\xFF"s))
      return decode_wide<char32_t>(bytes, bytes[0] == 0);
    if (starts_with("\xFF\xFE") || zeros_at(1))
      return decode_wide<char16_t>(bytes, false);
    if (starts_with("\xFE\xFF") || zeros_at(0))
      return decode_wide<char16_t>(bytes, true);
    return decode(bytes);
  }

  std::string read_text_file(const std::filesystem::path &path,
                             const std::size_t            max_bytes,
                             const std::string           &advice_if_binary)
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

    std::string text = normalize_text(bytes);
    if (std::any_of(text.begin(), text.end(),
                    [](const unsigned char c) { return c < '\t'; }))
      throw unreadable("it is binary, not text" + advice_if_binary);
    return text;
  }
} // namespace Cavity
