#pragma once

#include <cavity/postprocess/result.h>

/// The parts of a report. Each function escapes the text that it gets, and takes markup
/// only where that is said.
namespace Cavity::Html
{
  /// A page that needs no other file, around the markup of its @p body.
  std::string page(const std::string &title, const std::string &body);

  /// A heading over some @p markup. Without any, it is empty.
  std::string section(const std::string &title, const std::string &markup);

  /// Paragraphs that stand out.
  std::string warnings(const std::vector<std::string> &sentences);

  /// With @p links, each row's first cell leads to one of them.
  std::string table(const Table &table, const std::vector<std::string> &links = {});

  /// The title of a @p problem, and its rows of a label and a text.
  std::string description(const Table &problem);

  /// The @p text, folded away under its title.
  std::string folded(const std::string &title, const std::string &text);

  /// A picture, as the markup of its `svg`, under a title and a legend.
  struct Figure
  {
    std::string title, svg, legend = {};

    /// A wide figure scrolls on a narrow screen, where the others shrink.
    bool is_wide = false;
  };

  using Gallery = std::vector<Figure>;

  /// The @p figures stand side by side where there is room.
  std::string gallery(const Gallery &figures);
} // namespace Cavity::Html
