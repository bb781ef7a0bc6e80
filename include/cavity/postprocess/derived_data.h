#pragma once

#include <cavity/input/settings/postprocess.h>
#include <cavity/postprocess/integrals.h>
#include <cavity/postprocess/oscillation.h>
#include <cavity/postprocess/vortices.h>
#include <cavity/postprocess/wall_curves.h>

namespace Cavity
{
  /**
   * The data of a flow that are costly and have several users: the postprocessors, the
   * bars, the notes, the pictures and the refinement. They are computed once.
   *
   * What the settings do not need stays empty. The samples, the faces and the indicator
   * are those of this rank's cells, and the rest is the same on all ranks. All ranks must
   * call each function in this file.
   */
  template <int dim>
  struct DerivedData
  {
    explicit DerivedData(const PostprocessSettings &settings)
      : settings(settings)
    {
    }

    /// Raise the indicator of each cell to that of a @p flow on the same mesh.
    void add_error_indicator(const Flow<dim> &flow);

    const PostprocessSettings &settings;

    /// If so, there are only the kinetic energy, and the boundaries' fluxes, forces and
    /// torques. The rest would take longer than the step itself.
    bool is_of_time_step = false;

    DomainIntegrals             integrals;
    std::vector<BoundaryLoad>   boundaries;
    std::vector<WallFace<dim>>  faces;
    std::optional<Samples<dim>> samples;

    /// Kelly's, in a unit that keeps its square within single precision.
    dealii::Vector<float> error_indicator;
    double                indicator_unit = 0;

    /// Only in 2D.
    Walls walls;

    /// Strongest first. They are also found for the picture alone, and are results only
    /// if they are to be listed.
    std::vector<Vortex> vortices;
    bool                lists_vortices = false;

    /// What the history of a run in time has shown.
    std::vector<Oscillation> oscillations;
  };

  /// All the data, for the flow at the end of a cycle.
  template <int dim>
  DerivedData<dim> derive_for_cycle(const Flow<dim>           &flow,
                                    const PostprocessSettings &settings);

  /// Those for the history. The mass matrix gives the @p kinetic_energy more quickly than
  /// an integral would.
  template <int dim>
  DerivedData<dim> derive_for_step(const Flow<dim>           &flow,
                                   const PostprocessSettings &settings,
                                   double                     kinetic_energy);

  /// Those that the fields of one frame need, which lies within this time @p step.
  template <int dim>
  DerivedData<dim> derive_for_frame(const Flow<dim> &flow, const DerivedData<dim> &step);
} // namespace Cavity
