#pragma once

#include <boost/algorithm/string/join.hpp>
#include <boost/algorithm/string/trim.hpp>

#include <sstream>
#include <string>
#include <string_view>
#include <vector>

namespace Cavity
{
  /// All arguments, streamed into one string.
  template <typename... Parts>
  std::string concat(const Parts &...parts)
  {
    std::ostringstream text;
    (text << ... << parts);
    return text.str();
  }

  /// @p name in lower case, trimmed and with single spaces. Names are compared in this
  /// form, so that the user need not match their spelling exactly.
  std::string canonical(std::string_view name);

  /// Split @p text at each @p separator outside parentheses, and trim the pieces. So
  /// "max(1, 2), 3" has two pieces. Blank text has none.
  std::vector<std::string> split(const std::string &text, char separator);

  /// User text in quotation marks, shortened and with control characters masked.
  std::string quote(std::string_view text);

  /// The candidate that is most like @p name, for a "Did you mean" in a message. It is
  /// empty if none is close.
  std::string nearest(std::string_view name, const std::vector<std::string> &candidates);

  /// @p value with that many @p decimals, as printf's %e and %f write it.
  std::string scientific(double value, int decimals);
  std::string fixed(double value, int decimals);

  /// The shortest text that reads back as @p value.
  std::string full_precision(double value);

  /// A count with its thousands set apart, as in 2,364,419, or as in 1.2e+15 if
  /// it is huge.
  std::string with_commas(double count);
} // namespace Cavity
