#include <cavity/base/text.h>
#include <cavity/output/html.h>
#include <cavity/output/svg.h>

#include <boost/algorithm/string.hpp>

namespace Cavity::Html
{
  using Svg::escaped;

  namespace
  {
    /// The most rows of a table, and characters of a text, that a page shows. They keep
    /// it small, whatever the input asks for.
    constexpr std::size_t most_rows = 400, most_characters = 100000;

    constexpr const char *style = R"(
body { font: 16px/1.45 sans-serif; color: #222; max-width: 80em; margin: auto; padding: 1em }
h1, p, td, figcaption { overflow-wrap: anywhere }
h2 { border-bottom: 1px solid #ccc; margin-top: 1.6em }
.scroll, pre { overflow-x: auto; font-size: 14px }
table { border-collapse: collapse }
th, td { padding: .2em 1.4em .2em 0; text-align: left; vertical-align: top }
.scroll td, .scroll th { white-space: pre; border-bottom: 1px solid #eee }
.scroll td { font-family: monospace }
.warning { background: #fff4d6; padding: .5em }
.gallery { display: flex; flex-wrap: wrap; gap: 1.5em 1em; margin: 1em 0 }
figure { margin: 0; max-width: 100%; display: table }
figure > svg { max-width: 100%; height: auto; display: block }
.wide { overflow-x: auto; max-width: calc(100vw - 3em) }
figcaption { display: table-caption; font-size: 14px }
)";

    /// One element with this @p text, which is escaped.
    std::string element(const std::string &name, const std::string &text)
    {
      return '<' + name + '>' + escaped(text) + "</" + name + ">\n";
    }

    /// A @p path as a URL has it: any character that might mean something there is
    /// written as a percent sign and its code.
    std::string url_of(const std::string &path)
    {
      std::string url;
      for (const unsigned char c : path)
        url += std::isalnum(c) != 0 ||
                   std::string_view("/.=-_").find(char(c)) != std::string::npos ?
                 std::string(1, char(c)) :
                 concat('%', std::hex, c / 16, c % 16);
      return url;
    }
  } // namespace

  std::string page(const std::string &title, const std::string &body)
  {
    return "<!DOCTYPE html>\n<html lang='en'>\n<head>\n<meta charset='utf-8'>\n"
           "<meta name='viewport' content='width=device-width, initial-scale=1'>\n" +
           element("title", title) + "<style>" + style + "</style>\n</head>\n<body>\n" +
           element("h1", title) + body + "</body>\n</html>\n";
  }

  std::string section(const std::string &title, const std::string &markup)
  {
    return markup.empty() ? "" : element("h2", title) + markup;
  }

  std::string warnings(const std::vector<std::string> &sentences)
  {
    std::string markup;
    for (const std::string &sentence : sentences)
      markup += "<p class='warning'>" + escaped(sentence) + "</p>\n";
    return markup;
  }

  std::string table(const Table &table, const std::vector<std::string> &links)
  {
    std::string markup = element("h3", table.title) + "<div class='scroll'><table>\n";
    for (std::size_t i = 0; i < std::min(table.rows.size(), most_rows + 1); ++i)
      {
        markup += "<tr>";
        for (const std::string &cell : table.rows[i])
          if (i > 0 && i <= links.size() && !links[i - 1].empty() &&
              &cell == table.rows[i].data())
            markup +=
              "<td><a href='" + url_of(links[i - 1]) + "'>" + escaped(cell) + "</a></td>";
          else
            markup += element(i == 0 ? "th" : "td",
                              boost::replace_all_copy(cell, " +- ", " \u00b1 "));
        markup += "</tr>\n";
      }
    markup += "</table></div>\n";
    if (table.rows.size() > most_rows + 1)
      markup += element("p", concat("These are the first ", most_rows, " of ",
                                    table.rows.size() - 1, " rows."));
    for (std::size_t i = 0; i < std::min(table.remarks.size(), most_rows); ++i)
      markup += element("p", table.remarks[i]);
    return markup;
  }

  std::string description(const Table &problem)
  {
    std::string rows;
    for (const Row &row : problem.rows)
      rows += "<tr>" + element("th", row[0]) +
              element("td", row[1].substr(0, most_characters)) + "</tr>\n";
    return element("p", problem.title) + "<table>\n" + rows + "</table>\n";
  }

  std::string folded(const std::string &title, const std::string &text)
  {
    return "<details>" + element("summary", title) +
           element("pre",
                   text.size() > most_characters ?
                     text.substr(0, text.rfind('\n', most_characters) + 1) + "..." :
                     text) +
           "</details>\n";
  }

  std::string gallery(const Gallery &figures)
  {
    std::string markup;
    for (const auto &[title, svg, legend, is_wide] : figures)
      markup += "<figure>\n<figcaption>" + element("b", title) + escaped(legend) +
                "</figcaption>\n" +
                (is_wide ? "<div class='wide'>" + svg + "</div>" : svg) + "</figure>\n";
    return figures.empty() ? "" : "<div class='gallery'>\n" + markup + "</div>\n";
  }
} // namespace Cavity::Html
