#include <cavity/solver/difficulty.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// The longest of a cell's mean @p edges over its least height, which counts shear
    /// too. Row d of `edges^-T` is normal to the faces that edge d connects, and its
    /// length is one over their distance.
    template <int dim>
    double aspect_ratio(const Tensor<2, dim> &edges)
    {
      const Tensor<2, dim> normals = transpose(invert(edges));
      double               length = 0, inverse_height = 0;
      for (unsigned int d = 0; d < dim; ++d)
        {
          length         = std::max(length, edges[d].norm_square());
          inverse_height = std::max(inverse_height, normals[d].norm_square());
        }
      return std::sqrt(length * inverse_height);
    }

    /// Whether an edge meets the faces that it connects at less than about 20 degrees.
    template <int dim>
    bool is_sheared(const Tensor<2, dim> &edges)
    {
      // The edge's length over the height is 1 / sin(angle). The bound is empirical.
      constexpr double     largest_inverse_sine = 3;
      const Tensor<2, dim> normals              = transpose(invert(edges));
      for (unsigned int d = 0; d < dim; ++d)
        if (edges[d].norm() * normals[d].norm() > largest_inverse_sine)
          return true;
      return false;
    }

    /// Set the measures of the domain and of its cells. Each cell counts as the
    /// parallelepiped of its mean edges, which is accurate enough for a choice.
    template <int dim>
    void measure_shape(const TaylorHood<dim> &space,
                       const FlowModel       &model,
                       Difficulty            &difficulty)
    {
      double volume = 0, wall_area = 0, aspect = 1, n_stretched = 0, n_sheared = 0;
      for (const auto &cell : space.owned_cells())
        {
          const Tensor<2, dim> edges =
            CellVertices<dim>(space.mapping, cell).mean_edges();
          volume += determinant(edges);
          aspect = std::max(aspect, aspect_ratio(edges));
          if (aspect_ratio(edges) > Difficulty::stretched)
            {
              n_stretched += 1;
              n_sheared += is_sheared(edges) ? 1 : 0;
            }
          for (const unsigned int face : cell->face_indices())
            if (cell->at_boundary(face) &&
                gives_velocity(model.boundary_on(cell->face(face)).kind))
              wall_area += determinant(edges) * transpose(invert(edges))[face / 2].norm();
        }

      const auto &[lower, upper]      = space.domain.bounds.get_boundary_points();
      const double hydraulic_diameter = 2 * dim * Utilities::MPI::sum(volume, world()) /
                                        Utilities::MPI::sum(wall_area, world());
      difficulty.slenderness =
        lower.distance(upper) / std::sqrt(dim) / hydraulic_diameter;
      difficulty.has_hanging_nodes  = space.mesh().has_hanging_nodes();
      difficulty.aspect_ratio       = Utilities::MPI::max(aspect, world());
      const auto n_cells            = double(space.mesh().n_global_active_cells());
      difficulty.stretched_fraction = Utilities::MPI::sum(n_stretched, world()) / n_cells;
      difficulty.sheared_fraction   = Utilities::MPI::sum(n_sheared, world()) / n_cells;
    }

    /// Set the three contrasts. For the local one, the bounding box is divided into a
    /// grid of bins, each of which records its largest viscosity and its largest
    /// fluidity, 1 / viscosity. Their product is the bin's contrast. A viscosity that
    /// varies slowly has a small one, and does multigrid no harm.
    template <int dim>
    void measure_viscosity(const DiscreteModel<dim> &discrete, Difficulty &difficulty)
    {
      const TaylorHood<dim> &space      = discrete.space;
      constexpr int          bins_along = 8;
      std::vector<double>    viscosities(Utilities::pow(bins_along, dim)),
        fluidities = viscosities;

      double in_cell = 1;
      for (const auto &cell : space.owned_cells())
        {
          const Point<dim> place = space.domain.bounds.real_to_unit(
            CellVertices<dim>(space.mapping, cell).center());
          int bin = 0;
          for (unsigned int d = 0; d < dim; ++d)
            bin = bin * bins_along +
                  std::clamp(int(bins_along * place[d]), 0, bins_along - 1);

          const auto [softest, stiffest] =
            viscosity_range(discrete.coefficients_on(cell));
          in_cell          = std::max(in_cell, stiffest / softest);
          viscosities[bin] = std::max(viscosities[bin], stiffest);
          fluidities[bin]  = std::max(fluidities[bin], 1 / softest);
        }
      Utilities::MPI::max(viscosities, world(), viscosities);
      Utilities::MPI::max(fluidities, world(), fluidities);

      difficulty.cell_contrast = Utilities::MPI::max(in_cell, world());
      difficulty.contrast = *std::max_element(viscosities.begin(), viscosities.end()) *
                            *std::max_element(fluidities.begin(), fluidities.end());
      for (std::size_t bin = 0; bin < viscosities.size(); ++bin)
        difficulty.local_contrast =
          std::max(difficulty.local_contrast, viscosities[bin] * fluidities[bin]);
    }

    template <int dim>
    double measure_drag(const DiscreteModel<dim> &discrete)
    {
      double largest = 0;
      for (const auto &cell : discrete.space.owned_cells())
        for (const Coefficients<double> &at_point : discrete.coefficients_on(cell))
          largest = std::max(largest, at_point.drag / at_point.viscosity);
      return Utilities::MPI::max(largest, world()) *
             std::pow(discrete.space.domain.size, 2);
    }
  } // namespace

  Difficulty measure_difficulty(const LinearProblem &problem)
  {
    Difficulty difficulty;
    if (problem.elements)
      problem.with_elements([&](const auto &discrete) {
        measure_shape(discrete.space, problem.model, difficulty);
        if (!problem.model.material.is_constant())
          measure_viscosity(discrete, difficulty);
        if (discrete.has_drag)
          difficulty.drag = measure_drag(discrete);
      });
    return difficulty;
  }
} // namespace Cavity
