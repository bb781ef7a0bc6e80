#include <cavity/base/text.h>

#include <boost/locale/utf.hpp>

#include <algorithm>
#include <array>
#include <charconv>
#include <iomanip>
#include <numeric>

namespace Cavity
{
  namespace
  {
    /// In bytes. It is enough to recognize a line, and keeps a message readable.
    constexpr std::size_t longest_quotation = 120;

    /// The Levenshtein distance: how many letters must be inserted, deleted or replaced
    /// to turn @p from into @p to.
    std::size_t edit_distance(const std::string &from, const std::string &to)
    {
      // row[j] is the distance from the letters read so far to the first j of `to`.
      std::vector<std::size_t> row(to.size() + 1), previous(to.size() + 1);
      std::iota(row.begin(), row.end(), 0);
      for (const char letter : from)
        {
          previous.swap(row);
          row[0] = previous[0] + 1;
          for (std::size_t j = 1; j < row.size(); ++j)
            {
              const std::size_t replace = previous[j - 1] + (letter == to[j - 1] ? 0 : 1);
              row[j] = std::min({replace, previous[j] + 1, row[j - 1] + 1});
            }
        }
      return row.back();
    }
  } // namespace

  std::string canonical(const std::string_view name)
  {
    std::string result;
    for (const char letter : boost::trim_copy(std::string(name)))
      if (letter != ' ' || result.back() != ' ')
        result += letter >= 'A' && letter <= 'Z' ? char(letter - 'A' + 'a') : letter;
    return result;
  }

  std::vector<std::string> split(const std::string &text, const char separator)
  {
    std::vector<std::string> pieces;
    if (boost::trim_copy(text).empty())
      return pieces;

    std::size_t start = 0;
    long        depth = 0;
    for (std::size_t i = 0; i < text.size(); ++i)
      if (text[i] == '(')
        ++depth;
      else if (text[i] == ')')
        --depth;
      else if (text[i] == separator && depth <= 0)
        {
          pieces.push_back(boost::trim_copy(text.substr(start, i - start)));
          start = i + 1;
        }
    pieces.push_back(boost::trim_copy(text.substr(start)));
    return pieces;
  }

  std::string quote(const std::string_view text)
  {
    // A UTF-8 character may have several bytes, and the cut must not fall among them.
    std::size_t length = std::min(text.size(), longest_quotation);
    while (length > 0 && length < text.size() &&
           boost::locale::utf::utf_traits<char>::is_trail(text[length]))
      --length;

    std::string shown(text.substr(0, length));
    std::replace_if(
      shown.begin(), shown.end(), [](const unsigned char c) { return c < ' '; }, '?');
    return "'" + shown + (length < text.size() ? "...'" : "'");
  }

  std::string nearest(const std::string_view          name,
                      const std::vector<std::string> &candidates)
  {
    const std::string wanted = canonical(name.substr(0, longest_quotation));

    // A name that is part of a candidate is most likely short for it, unless it has so
    // few letters that it may be there by chance.
    constexpr std::size_t shortest_part = 4;
    const auto            distance      = [&](const std::string &candidate) {
      const std::string full = canonical(candidate);
      const bool        is_part =
        wanted.size() >= shortest_part && full.find(wanted) != std::string::npos;
      return is_part ? 1 : edit_distance(wanted, full);
    };
    const auto best = std::min_element(
      candidates.begin(), candidates.end(),
      [&](const auto &a, const auto &b) { return distance(a) < distance(b); });

    // A slip changes few letters of the last name in a path, and never all of them. We
    // allow a third, rounded up. More would suggest names that have nothing to do with
    // it.
    const std::size_t length  = wanted.size() - (wanted.rfind('/') + 1);
    const std::size_t allowed = length < 3 ? length / 2 : (length + 2) / 3;
    return best != candidates.end() && distance(*best) <= allowed ? *best : "";
  }

  std::string scientific(const double value, const int decimals)
  {
    return concat(std::scientific, std::setprecision(decimals), value);
  }

  std::string fixed(const double value, const int decimals)
  {
    return concat(std::fixed, std::setprecision(decimals), value);
  }

  std::string full_precision(const double value)
  {
    std::array<char, 32> buffer{};
    const auto           result =
      std::to_chars(buffer.data(), buffer.data() + buffer.size(), value);
    return {buffer.data(), result.ptr};
  }

  std::string with_commas(const double count)
  {
    // More digits than these cannot be read at a glance.
    constexpr double huge = 1e13;
    if (!(count < huge))
      return scientific(count, 1);
    std::string digits = fixed(count, 0);
    for (std::size_t end = digits.size(); end > 3; end -= 3)
      digits.insert(end - 3, ",");
    return digits;
  }
} // namespace Cavity
