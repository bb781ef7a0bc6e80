#include <cavity/algebra/chebyshev.h>
#include <cavity/multigrid/level.h>

namespace Cavity
{
  using namespace dealii;

  template <int dim>
  Level<dim>::Level(const DiscreteModel<dim>         &discrete,
                    const LevelCells<dim>            &cells,
                    const std::vector<WallNode<dim>> &walls,
                    const unsigned int                steps,
                    const IndexSet                   &refinement_edge)
    : solution(cells.partitioner)
    , residual(cells.partitioner)
    , update(cells.partitioner)
    , inverse_diagonal(cells.partitioner)
    , subtract_M(make_level_operator(discrete, cells, inverse_diagonal))
    , steps(steps)
  {
    for (float &entry : inverse_diagonal)
      entry = 1 / entry;

    hold_walls(walls);
    for (const DofIndex dof : refinement_edge)
      if (inverse_diagonal.in_local_range(dof))
        inverse_diagonal(dof) = 0;
    largest_eigenvalue = bound_largest_eigenvalue();
  }

  template <int dim>
  void Level<dim>::hold_walls(const std::vector<WallNode<dim>> &walls)
  {
    for (const WallNode<dim> &wall : walls)
      {
        SlidingNode node{{}, Tensor<2, dim, float>(wall.fixed.projector())};
        float       mean = 0;
        for (unsigned int d = 0; d < dim; ++d)
          {
            node.entries[d] = solution.get_partitioner()->global_to_local(wall.dofs[d]);
            mean += inverse_diagonal.local_element(node.entries[d]) / dim;
          }

        // With one value for all components, the scaling commutes with the projection.
        for (const unsigned int entry : node.entries)
          inverse_diagonal.local_element(entry) = wall.is_fully_fixed() ? 0 : mean;
        if (!wall.is_fully_fixed())
          sliding_nodes.push_back(node);
      }
  }

  template <int dim>
  float Level<dim>::bound_largest_eigenvalue() const
  {
    const GSTS::Operator<LevelVector> matrix(
      [&](LevelVector &dst, const LevelVector &src) {
        dst = 0;
        subtract_M(dst, src);
        dst *= -1.F;
      });
    const GSTS::Operator<LevelVector> jacobi(
      [&](LevelVector &dst, const LevelVector &src) {
        std::transform(src.begin(), src.end(), inverse_diagonal.begin(), dst.begin(),
                       std::multiplies<>());
        keep_tangential(dst);
      });

    // The smoother would amplify an eigenvalue above its bound, and Lanczos's estimate is
    // from below. The values are empirical: more steps lengthen the set-up, and a larger
    // factor weakens the smoother.
    constexpr unsigned int lanczos_steps = 8;
    constexpr double       safety_factor = 1.08;
    return safety_factor *
           estimate_largest_eigenvalue(matrix, jacobi, inverse_diagonal, lanczos_steps);
  }

  template <int dim>
  void Level<dim>::keep_tangential(LevelVector &vector) const
  {
    for (const SlidingNode &node : sliding_nodes)
      {
        Tensor<1, dim, float> value;
        for (unsigned int d = 0; d < dim; ++d)
          value[d] = vector.local_element(node.entries[d]);
        value -= node.forbidden * value;
        for (unsigned int d = 0; d < dim; ++d)
          vector.local_element(node.entries[d]) = value[d];
      }
  }

  // With the residual r, the diagonal D and the largest eigenvalue L, the step is
  //
  //     d = (2k - 1) / (2k + 3) d + (8k + 4) / (2k + 3) D^-1 r / L,    x += d,
  //
  // where step 0 lacks the first term. The caller then subtracts M d from r.
  template <int dim>
  void Level<dim>::chebyshev_step(const unsigned int k, const bool is_from_zero)
  {
    const float momentum = k == 0 ? 0 : float(2 * k - 1) / float(2 * k + 3);
    const float gain     = float(8 * k + 4) / float(2 * k + 3) / largest_eigenvalue;

    float *const x = solution.begin(), *const d = update.begin();
    const float *const r = residual.begin(), *const scale = inverse_diagonal.begin();
    const std::size_t size = solution.locally_owned_size();
    if (is_from_zero)
      for (std::size_t i = 0; i < size; ++i)
        {
          d[i] = gain * scale[i] * r[i];
          x[i] = d[i];
        }
    else
      for (std::size_t i = 0; i < size; ++i)
        {
          // Before step 0, the update is the coarse correction.
          const float next = momentum * d[i] + gain * scale[i] * r[i];
          x[i] += k == 0 ? d[i] + next : next;
          d[i] = next;
        }
    keep_tangential(update);
    keep_tangential(solution);
  }

  template <int dim>
  void Level<dim>::pre_smooth()
  {
    for (unsigned int k = 0; k < steps; ++k)
      {
        chebyshev_step(k, /*is_from_zero=*/k == 0);
        subtract_M(residual, update);
      }
    keep_tangential(residual);
  }

  template <int dim>
  void Level<dim>::post_smooth()
  {
    // Here the product comes first, since the residual after the last step is not needed.
    keep_tangential(update);
    for (unsigned int k = 0; k < steps; ++k)
      {
        subtract_M(residual, update);
        chebyshev_step(k, /*is_from_zero=*/false);
      }
  }

  template class Level<2>;
  template class Level<3>;
} // namespace Cavity
