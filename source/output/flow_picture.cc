#include <cavity/base/text.h>
#include <cavity/output/file_texts.h>
#include <cavity/output/svg.h>
#include <cavity/postprocess/streamlines.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    constexpr double       main_size = 720, close_up_size = 224, margin = 24;
    constexpr unsigned int max_close_ups = 9, max_levels = 80;

    /// In pixels: the radius below which a vortex is not drawn, and that which earns it a
    /// close-up.
    constexpr double visible_radius = 3, small_radius = 20;

    std::string colour_of(const double stream_function)
    {
      return stream_function < 0 ? "#2166ac" : "#b2182b";
    }

    bool is_visible(const Vortex &vortex, const View &view)
    {
      return view.box.point_inside(to_point<2>(vortex.center)) &&
             vortex.radius * view.scale > visible_radius;
    }

    struct Painter
    {
      std::string draw(const View &view) const
      {
        const std::vector<double> levels = choose_levels(view);
        std::string               svg;
        for (const auto &[i, lines] : trace_streamlines(*analysis.samples, view, levels))
          svg += Svg::lines(lines, colour_of(levels[i]), 1);
        for (const auto &[kind, lines] : trace_walls(*analysis.samples, flow, view))
          svg += kind == BoundaryKind::velocity ?
                   Svg::lines(lines, "#e08214", 4) :
                   Svg::lines(lines, "#333", 2, !gives_velocity(kind));

        for (std::size_t i = 0; i < analysis.vortices.size(); ++i)
          if (const Vortex &vortex = analysis.vortices[i]; is_visible(vortex, view))
            {
              const Svg::Pixel at = view.to_pixels(to_point<2>(vortex.center));
              svg += Svg::dot(at, colour_of(vortex.stream_function)) +
                     Svg::label({{at[0] + 5, at[1] - 4}}, std::to_string(i + 1));
            }
        return svg;
      }

      /// Even steps show the main flow. Each weak vortex adds steps of its own size.
      std::vector<double> choose_levels(const View &view) const
      {
        double high = std::numeric_limits<double>::lowest(), negative_low = high,
               speed = 0;
        for (const Sample<2> &sample : analysis.samples->points)
          if (view.box.point_inside(sample.position))
            {
              high         = std::max(high, sample.stream_function);
              negative_low = std::max(negative_low, -sample.stream_function);
              speed        = std::max(speed, sample.velocity.norm_square());
            }
        const double low = -Utilities::MPI::max(negative_low, world());
        high             = Utilities::MPI::max(high, world());
        speed            = std::sqrt(Utilities::MPI::max(speed, world()));

        // Fluid at rest has no streamlines, only the solver's error has.
        const bool is_whole =
          view.box.side_length(0) >= flow.domain.bounds.side_length(0);
        if (!(high > low) || (is_whole && speed < 30 * flow.solver_error.linfty_norm()))
          return {};

        std::vector<double> levels;
        const unsigned int  n_even = is_whole ? 14 : 6;
        for (unsigned int i = 0; i < n_even; ++i)
          levels.push_back(low + (high - low) * (i + 0.5) / n_even);

        for (const Vortex &vortex : analysis.vortices)
          for (const double share : {0.002, 0.03, 0.2, 0.5, 0.8})
            if (const double level = share * vortex.stream_function;
                is_visible(vortex, view) && levels.size() < max_levels &&
                (share < 0.1 || vortex.radius * view.scale > small_radius / 2) &&
                std::abs(level) < 0.5 * (high - low) / n_even &&
                std::none_of(levels.begin(), levels.end(), [&](const double old) {
                  return std::abs(old / level - 1) < 0.3;
                }))
              levels.push_back(level);
        std::sort(levels.begin(), levels.end());
        return levels;
      }

      const Flow<2>     &flow;
      const Analysis<2> &analysis;
    };

    /// The numbers of the small vortices, without the mirror images.
    std::vector<std::size_t> choose_close_ups(const std::vector<Vortex> &vortices,
                                              const View                &whole)
    {
      std::vector<std::size_t> chosen;
      for (std::size_t i = 0; i < vortices.size() && chosen.size() < max_close_ups; ++i)
        if (vortices[i].radius > 0 && vortices[i].radius * whole.scale < small_radius &&
            (chosen.empty() || std::abs(vortices[i].stream_function /
                                        vortices[chosen.back()].stream_function) < 0.9))
          chosen.push_back(i);
      return chosen;
    }
  } // namespace

  std::string flow_picture(const Flow<2> &flow, const Analysis<2> &analysis)
  {
    const Painter painter{flow, analysis};

    View whole{flow.domain.bounds, main_size / flow.domain.size};
    whole.box.extend(margin / whole.scale);
    const Svg::Pixel size{
      {whole.box.side_length(0) * whole.scale, whole.box.side_length(1) * whole.scale}};

    std::string svg   = painter.draw(whole);
    Svg::Pixel  total = size;

    // The close-ups go in columns of three on the right.
    unsigned int place = 0;
    for (const std::size_t i : choose_close_ups(analysis.vortices, whole))
      {
        const Vortex  &vortex = analysis.vortices[i];
        const Point<2> centre = to_point<2>(vortex.center);
        View           close{BoundingBox<2>(std::pair(centre, centre)),
                   close_up_size / (3.5 * vortex.radius)};
        close.box.extend(close_up_size / 2 / close.scale);

        const unsigned int column = place / 3, row = place % 3;
        const Svg::Pixel   corner{{size[0] + column * (close_up_size + margin),
                                   margin + row * (close_up_size + margin)}};
        const Svg::Pixel   square{{close_up_size, close_up_size}};
        svg +=
          Svg::panel(corner, square, painter.draw(close)) +
          Svg::frame(corner, square, "#999") +
          Svg::label({{corner[0], corner[1] - 5}},
                     concat(i + 1, ": \u03c8 = ", scientific(vortex.stream_function, 2),
                            ", zoom ", with_commas(close.scale / whole.scale)));

        for (unsigned int d = 0; d < 2; ++d)
          total.at(d) = std::max(total.at(d), corner.at(d) + close_up_size + margin);
        ++place;
      }
    return Svg::document(total[0], total[1], svg);
  }
} // namespace Cavity
