#pragma once

#include <cavity/postprocess/samples.h>
#include <cavity/postprocess/wall_stress.h>

namespace Cavity
{
  /// All that is derived from a flow. What no output or refinement needs stays empty.
  template <int dim>
  struct Analysis
  {
    Analysis(const Flow<dim> &flow, const PostprocessSettings &settings);

    /// Only what the fields of one frame need, given the @p loads at about its time.
    Analysis(const Flow<dim>                 &flow,
             const PostprocessSettings       &settings,
             const std::vector<BoundaryLoad> &loads);

    /// Raise the indicator of each cell to that of a @p flow on the same mesh.
    void add_error_indicator(const Flow<dim> &flow, const PostprocessSettings &settings);

    Quantities                  quantities;
    std::optional<Samples<dim>> samples;
    std::vector<WallFace<dim>>  faces;

    /// Kelly's, in a unit that keeps its square within single precision.
    dealii::Vector<float> error_indicator;
    double                indicator_unit = 0;

    /// In the coordinates of the mesh. They are also found for the picture alone, when
    /// `quantities` lists none.
    std::vector<Vortex> vortices;
  };

  /// Whether the output has a stream function and a table of vortices.
  template <int dim>
  bool lists_vortices(const PostprocessSettings &settings, const Flow<dim> &flow);

  /// Refuse probes and profiles that miss the @p domain, and an exact solution that has
  /// no value somewhere at this @p time.
  template <int dim>
  void check_postprocessing(const PostprocessSettings &settings,
                            const Domain<dim>         &domain,
                            double                     time);

  /// A note for each boundary condition that fights the @p flow, with the remedy.
  template <int dim>
  std::vector<std::string> condition_notes(const Flow<dim>                 &flow,
                                           const std::vector<BoundaryLoad> &loads);

  /// Those, and the signs that the mesh misses an important part of the @p flow.
  template <int dim>
  std::vector<std::string> notes_on_flow(const Flow<dim>     &flow,
                                         const Analysis<dim> &analysis);
} // namespace Cavity
