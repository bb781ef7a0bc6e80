#include <cavity/base/text.h>
#include <cavity/output/flow_picture.h>
#include <cavity/output/svg.h>
#include <cavity/postprocess/streamlines.h>

// flow.svg shows the contours of the stream function. A corner eddy may be orders of
// magnitude weaker and smaller than the main vortex, so evenly spaced contours in one
// view would miss it. Hence choose_levels() adds contours for each vortex, and a small
// vortex gets a close-up, which is drawn in the same way with a View of its own.

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// The sizes of the picture of the whole domain, of a close-up and of the space
    /// between them, in pixels.
    constexpr double main_size = 720, close_up_size = 224, margin = 24;

    /// These bound the size of the file: the close-ups, and the contours in one view.
    constexpr unsigned int max_close_ups = 9, max_levels = 80;

    /// A vortex with a radius of fewer pixels than the first is not marked. One with
    /// fewer than the second gets a close-up.
    constexpr double visible_radius = 3, small_radius = 20;

    /// Blue, red and grey.
    const std::map<Sense, std::string> sense_colours{{Sense::clockwise, "#2166ac"},
                                                     {Sense::anticlockwise, "#b2182b"},
                                                     {Sense::through, "#777"}};

    /// Whether @p vortex lies in the @p view, and is large enough to be seen there.
    bool is_visible(const Vortex &vortex, const View &view)
    {
      return view.box.point_inside(to_point<2>(vortex.center)) &&
             vortex.radius() * view.scales[0] > visible_radius;
    }

    /// The ascending values of the stream function at which to draw streamlines. Even
    /// steps show the main flow. They would miss the weak vortices, so each of those adds
    /// steps of its own size.
    std::vector<double>
    choose_levels(const Flow<2> &flow, const DerivedData<2> &derived, const View &view)
    {
      double low = std::numeric_limits<double>::max(), high = -low, speed_square = 0;
      for (const Sample<2> &sample : derived.samples->points)
        if (view.box.point_inside(sample.position))
          {
            low          = std::min(low, sample.stream_function);
            high         = std::max(high, sample.stream_function);
            speed_square = std::max(speed_square, sample.velocity.norm_square());
          }
      low                = Utilities::MPI::min(low, world());
      high               = Utilities::MPI::max(high, world());
      const double speed = std::sqrt(Utilities::MPI::max(speed_square, world()));

      // In a fluid at rest, streamlines would show nothing but the solver's error. That
      // is known only roughly, hence the wide margin. A close-up needs no such test,
      // since its vortex is known to stand clear of the error.
      constexpr int margin_over_error = 30;
      const bool is_whole = view.box.side_length(0) >= flow.domain.bounds.side_length(0);
      if (!(high > low) ||
          (is_whole && speed < margin_over_error * flow.solver_error.linfty_norm()))
        return {};

      // Enough lines to show the flow, and few enough to tell apart.
      constexpr unsigned int levels_in_whole = 14, levels_in_close_up = 6;

      std::vector<double> levels;
      const unsigned int  n_even = is_whole ? levels_in_whole : levels_in_close_up;
      for (unsigned int i = 0; i < n_even; ++i)
        levels.push_back(low + (high - low) * (i + 0.5) / n_even);

      // A small fraction of the strength gives a line near the vortex's separatrix. The
      // inner lines are drawn only if there is room for them.
      constexpr std::array fractions{0.002, 0.03, 0.2, 0.5, 0.8};
      constexpr double     inner_fraction = 0.1;
      for (const Vortex &vortex : derived.vortices)
        for (const double fraction : fractions)
          {
            const double step   = fraction * vortex.strength(),
                         level  = vortex.separatrix + step;
            const bool has_room = fraction < inner_fraction ||
                                  vortex.radius() * view.scales[0] > small_radius / 2;

            // A line that is more than half an even step from the separatrix is not
            // needed, since the even steps show that part of the vortex. Nor is one that
            // is much nearer to another line than to the separatrix.
            constexpr double weak_step = 0.5, least_gap = 0.3;
            const bool       is_weak = std::abs(step) < weak_step * (high - low) / n_even;
            const auto       is_near = [&](const double old) {
              return std::abs((old - level) / step) < least_gap;
            };
            if (is_visible(vortex, view) && has_room && is_weak &&
                levels.size() < max_levels &&
                std::none_of(levels.begin(), levels.end(), is_near))
              levels.push_back(level);
          }
      std::sort(levels.begin(), levels.end());
      return levels;
    }

    /// The indices of the vortices that are too small to see in the @p whole picture.
    /// One that is about as strong as the last one chosen is taken for its mirror
    /// image, and skipped.
    std::vector<std::size_t> choose_close_ups(const std::vector<Vortex> &vortices,
                                              const View                &whole)
    {
      constexpr double         mirror_ratio = 0.9;
      std::vector<std::size_t> chosen;
      for (std::size_t i = 0; i < vortices.size() && chosen.size() < max_close_ups; ++i)
        if (vortices[i].radius() > 0 &&
            vortices[i].radius() * whole.scales[0] < small_radius &&
            (chosen.empty() ||
             std::abs(vortices[i].strength() / vortices[chosen.back()].strength()) <
               mirror_ratio))
          chosen.push_back(i);
      return chosen;
    }
  } // namespace

  std::string
  draw_streamlines(const Flow<2> &flow, const DerivedData<2> &derived, const View &view)
  {
    const std::vector<double> levels = choose_levels(flow, derived, view);
    std::string               svg;
    for (const auto &[sense, lines] : contour_streamlines(*derived.samples, view, levels))
      {
        // The separatrices in a coarse cell can suggest a vortex where none was found.
        const auto turns_so = [is_clockwise =
                                 sense == Sense::clockwise](const Vortex &vortex) {
          return (vortex.vorticity < 0) == is_clockwise;
        };
        const bool has_vortex =
          std::any_of(derived.vortices.begin(), derived.vortices.end(), turns_so);
        svg += Svg::arrows(lines, sense_colours.at(has_vortex ? sense : Sense::through));
      }
    for (const auto &[kind, lines] : trace_walls(*derived.samples, flow, view))
      svg += kind == BoundaryKind::velocity ?
               Svg::lines(lines, "#e08214", 4) :
               Svg::lines(lines, "#333", 2, !gives_velocity(kind));

    for (std::size_t i = 0; i < derived.vortices.size(); ++i)
      if (const Vortex &vortex = derived.vortices[i]; is_visible(vortex, view))
        {
          const Pixel at = view.to_pixels(to_point<2>(vortex.center));
          svg +=
            Svg::dot(at, sense_colours.at(vortex.vorticity < 0 ? Sense::clockwise :
                                                                 Sense::anticlockwise)) +
            Svg::label({{at[0] + 5, at[1] - 4}}, std::to_string(i + 1));
        }
    return svg;
  }

  std::string flow_picture(const Flow<2> &flow, const DerivedData<2> &derived)
  {
    Assert(derived.samples, ExcNotInitialized());

    const double scale = main_size / flow.domain.size;
    View         whole{flow.domain.bounds, {{scale, scale}}};
    whole.box.extend(margin / scale);
    const Pixel size = whole.size();

    std::string svg   = draw_streamlines(flow, derived, whole);
    Pixel       total = size;

    // The close-ups go in columns of three on the right.
    unsigned int place = 0;
    for (const std::size_t i : choose_close_ups(derived.vortices, whole))
      {
        const Vortex  &vortex = derived.vortices[i];
        const Point<2> centre = to_point<2>(vortex.center);

        // A close-up is 3.5 radii wide, which shows the vortex with a little of its
        // surroundings.
        constexpr double radii_across = 3.5;
        const double     zoomed       = close_up_size / (radii_across * vortex.radius());
        View close{BoundingBox<2>(std::pair(centre, centre)), {{zoomed, zoomed}}};
        close.box.extend(close_up_size / 2 / zoomed);

        const unsigned int column = place / 3, row = place % 3;
        const Pixel        corner{{size[0] + column * (close_up_size + margin),
                                   margin + row * (close_up_size + margin)}};
        const Pixel        square{{close_up_size, close_up_size}};
        svg +=
          Svg::panel(corner, square, draw_streamlines(flow, derived, close)) +
          Svg::frame(corner, square, "#999") +
          Svg::label({{corner[0], corner[1] - 5}},
                     concat(i + 1, ": \u03c8 = ", scientific(vortex.stream_function, 2),
                            ", zoom ", with_commas(zoomed / scale)));

        for (unsigned int d = 0; d < 2; ++d)
          total.at(d) = std::max(total.at(d), corner.at(d) + close_up_size + margin);
        ++place;
      }
    return Svg::document(total[0], total[1], svg);
  }
} // namespace Cavity
