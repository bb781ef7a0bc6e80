#include <cavity/base/text.h>
#include <cavity/output/svg.h>

#include <cmath>

namespace Cavity::Svg
{
  namespace
  {
    /// Round to a tenth of a pixel. More digits would only make the file larger.
    double tenths(const double pixels)
    {
      return std::round(10 * pixels) / 10;
    }

    /// The attributes for an element's position.
    std::string place(const Pixel &corner)
    {
      return concat(" x='", tenths(corner[0]), "' y='", tenths(corner[1]), "'");
    }

    /// The attributes for an element's size.
    std::string extent(const Pixel &size)
    {
      return concat(" width='", tenths(size[0]), "' height='", tenths(size[1]), "'");
    }
  } // namespace

  std::string escaped(const std::string &text)
  {
    std::string result;
    for (const char c : text)
      if (std::string_view("&<>'\"").find(c) != std::string::npos)
        result += concat("&#", int(c), ';');
      else if (static_cast<unsigned char>(c) >= ' ' || c == '\n')
        result += c;
    return result;
  }

  std::string document(const double width, const double height, const std::string &body)
  {
    return concat("<svg xmlns='http://www.w3.org/2000/svg'", extent({{width, height}}),
                  " viewBox='0 0 ", tenths(width), ' ', tenths(height),
                  "' font-family='sans-serif' font-size='13'>\n",
                  "<rect width='100%' height='100%' fill='white'/>\n", body, "</svg>\n");
  }

  std::string panel(const Pixel &corner, const Pixel &size, const std::string &body)
  {
    return "<svg" + place(corner) + extent(size) + ">\n" + body + "</svg>\n";
  }

  std::string moved(const Pixel &corner, const std::string &body)
  {
    return concat("<g transform='translate(", tenths(corner[0]), ',', tenths(corner[1]),
                  ")'>\n", body, "</g>\n");
  }

  std::string image(const Pixel &size, const std::string &url)
  {
    return "<image" + extent(size) + " preserveAspectRatio='none' href='" + url + "'/>\n";
  }

  std::string lines(const Polylines   &polylines,
                    const std::string &colour,
                    const double       width,
                    const bool         dashed)
  {
    // In a path, M starts a new line, and each further point continues it.
    std::ostringstream path;
    for (const std::vector<Pixel> &polyline : polylines)
      for (std::size_t i = 0; i < polyline.size(); ++i)
        path << (i == 0 ? 'M' : ' ') << tenths(polyline[i][0]) << ','
             << tenths(polyline[i][1]);
    return concat(
      "<path fill='none' stroke-linejoin='round' stroke-linecap='round' stroke='", colour,
      "' stroke-width='", width, dashed ? "' stroke-dasharray='6 5" : "", "' d='",
      path.str(), "'/>\n");
  }

  std::string arrows(const Polylines &polylines, const std::string &colour)
  {
    // In pixels: the way along a line to its first head and between two heads, and half
    // the size of one.
    constexpr double first = 50, spacing = 420, size = 3;
    Polylines        heads;
    for (const std::vector<Pixel> &line : polylines)
      {
        double way = first;
        for (std::size_t i = 1; i < line.size(); ++i)
          {
            const double dx = line[i][0] - line[i - 1][0],
                         dy = line[i][1] - line[i - 1][1], length = std::hypot(dx, dy);
            while (way < length)
              {
                // The point so far along this segment, and so far to its side. A head is
                // a V through three such points.
                const auto at = [&](const double along, const double aside) {
                  return Pixel{{line[i - 1][0] + (along * dx - aside * dy) / length,
                                line[i - 1][1] + (along * dy + aside * dx) / length}};
                };
                heads.push_back(
                  {at(way - size, size), at(way + size, 0), at(way - size, -size)});
                way += spacing;
              }
            way -= length;
          }
      }
    return lines(polylines, colour, 1) + (heads.empty() ? "" : lines(heads, colour, 1.5));
  }

  std::string frame(const Pixel &corner, const Pixel &size, const std::string &colour)
  {
    return "<rect" + place(corner) + extent(size) + " fill='none' stroke='" + colour +
           "'/>\n";
  }

  std::string dot(const Pixel &centre, const std::string &colour)
  {
    return concat("<circle cx='", tenths(centre[0]), "' cy='", tenths(centre[1]),
                  "' r='2.5' fill='", colour, "'/>\n");
  }

  std::string label(const Pixel &at, const std::string &text, const std::string &anchor)
  {
    return "<text" + place(at) + " text-anchor='" + anchor + "'>" + escaped(text) +
           "</text>\n";
  }
} // namespace Cavity::Svg
