#include <cavity/discretization/matrix_free/velocity_evaluation.h>
#include <cavity/multigrid/box_laplacian.h>
#include <cavity/multigrid/level_operator.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// Any cells, by quadrature.
    template <int dim, int degree>
    class CellLoop
    {
    public:
      CellLoop(const TaylorHood<dim>                             &space,
               const FlowModel                                   &model,
               const LevelCells<dim>                             &level,
               const std::vector<typename LevelCells<dim>::Cell> &cells,
               LevelViscosity<dim>                               &viscosity_on)
        : is_stress_form(model.viscous_term == ViscousTerm::stress)
        , batches(space, cells, 1)
      {
        nodes.reinit(cells.size(), level.order.strides,
                     [&](const std::size_t i) { return level.entries_of(cells[i]); });
        if (!viscosity_on.is_constant)
          batches.tabulate_viscosity(cells, viscosity_on);
      }

      void operator()(float *const dst, const float *const src)
      {
        for (std::size_t batch = 0; batch < batches.size(); ++batch)
          {
            nodes.gather<degree>(batch, src, u.nodal);
            u.evaluate();
            for (unsigned int q = 0; q < u.n_points; ++q)
              {
                const Metric<dim, float> &metric = batches.metric(batch, q);
                const Simd<float>         factor =
                  -batches.viscosity(batch, q) * batches.JxW(batch, q);
                u.submit_gradient(
                  viscous_stress(u.get_gradient(metric, q), factor, is_stress_form),
                  metric, q);
              }
            u.integrate();
            nodes.scatter_add<degree>(batch, u.nodal, dst);
          }
      }

      /// Integrates the squared gradients directly, which costs a few multiplications by
      /// M.
      void add_diagonal(const TaylorHood<dim> &space, float *const diagonal)
      {
        const NodeOrder                 order(space.velocity_element);
        Table<2, Tensor<1, dim, float>> slopes(space.quadrature.size(),
                                               order.first.size());
        for (unsigned int q = 0; q < slopes.n_rows() && batches.size() > 0; ++q)
          for (unsigned int node = 0; node < slopes.n_cols(); ++node)
            slopes(q, node) = space.velocity_element.shape_grad(
              order.first[node], space.quadrature.point(q));

        for (std::size_t batch = 0; batch < batches.size(); ++batch)
          {
            u.nodal = {};
            for (unsigned int q = 0; q < slopes.n_rows(); ++q)
              {
                const Simd<float> weight =
                  batches.viscosity(batch, q) * batches.JxW(batch, q);
                for (unsigned int node = 0; node < slopes.n_cols(); ++node)
                  {
                    const SimdVector<dim, float> squares =
                      squared_gradient(batches.metric(batch, q), slopes(q, node));
                    const Simd<float> laplace =
                      std::accumulate(squares.begin() + 1, squares.end(), squares[0]);
                    for (unsigned int c = 0; c < dim; ++c)
                      u.nodal[c][node] +=
                        weight * (is_stress_form ? laplace + squares[c] : laplace);
                  }
              }
            nodes.scatter_add<degree>(batch, u.nodal, diagonal);
          }
      }

    private:
      /// The square of each component of a gradient, from its @p slopes on the reference
      /// cell.
      static SimdVector<dim, float> squared_gradient(const Metric<dim, float>    &metric,
                                                     const Tensor<1, dim, float> &slopes)
      {
        SimdVector<dim, float> result{};
        for (unsigned int d = 0; d < dim; ++d)
          {
            for (unsigned int r = 0; r < dim; ++r)
              result[d] += slopes[r] * metric.inverse[r][d];
            result[d] *= result[d];
          }
        return result;
      }

      const bool              is_stress_form;
      CellBatches<dim, float> batches;
      NodeTable<float>        nodes;

      VelocityEvaluation<dim, degree, float> u;
    };

    /// Families of equal boxes, with a constant viscosity and the Laplace form.
    template <int dim, int degree>
    class PatchLoop
    {
    public:
      using Cell = typename LevelCells<dim>::Cell;

      /// Takes those families out of @p cells.
      PatchLoop(const Mapping<dim>    &mapping,
                const LevelCells<dim> &level,
                std::vector<Cell>     &cells)
      {
        std::vector<Cell> parents, others;
        for (std::size_t i = 0; i < cells.size();)
          if (const auto sides = sides_of_family(mapping, cells, i))
            {
              factors.resize(parents.size() / lanes<float> + 1);
              const std::array<double, dim> own =
                BoxLaplacian<dim, degree>::factors_of(*sides);
              for (unsigned int d = 0; d < dim; ++d)
                factors.back()[d][parents.size() % lanes<float>] = own[d];
              parents.push_back(cells[i]->parent());
              i += n_children;
            }
          else
            others.push_back(cells[i++]);

        cells = std::move(others);
        nodes = level.patches(parents);
      }

      void operator()(float *const dst, const float *const src)
      {
        for (std::size_t batch = 0; batch < factors.size(); ++batch)
          {
            nodes.gather<degree>(batch, src, u);
            for (auto &component : u)
              laplacian.apply(factors[batch], component);
            nodes.scatter_add<degree>(batch, u, dst);
          }
      }

      void add_diagonal(float *const diagonal)
      {
        for (std::size_t batch = 0; batch < factors.size(); ++batch)
          {
            u.fill(laplacian.diagonal(factors[batch]));
            nodes.scatter_add<degree>(batch, u, diagonal);
          }
      }

    private:
      static constexpr unsigned int n_children = GeometryInfo<dim>::max_children_per_cell;

      /// Those of the cells from @p first on, if they are siblings and equal boxes.
      static std::optional<Tensor<1, dim>> sides_of_family(const Mapping<dim> &mapping,
                                                           const std::vector<Cell> &cells,
                                                           const std::size_t        first)
      {
        if (cells[first]->level() == 0 || first + n_children > cells.size())
          return std::nullopt;

        Tensor<1, dim> sides;
        for (unsigned int child = 0; child < n_children; ++child)
          {
            const auto edges =
              CellVertices<dim>(mapping, cells[first + child]).affine_edges();
            if (cells[first + child]->index() !=
                  cells[first]->parent()->child_index(child) ||
                !edges || !is_diagonal(*edges))
              return std::nullopt;
            for (unsigned int d = 0; d < dim; ++d)
              if (child == 0)
                sides[d] = std::abs((*edges)[d][d]);
              else if (std::abs(std::abs((*edges)[d][d]) / sides[d] - 1) > 1e-6)
                return std::nullopt;
          }
        return sides;
      }

      std::vector<SimdVector<dim, float>> factors;
      NodeTable<float>                    nodes;

      const BoxLaplacian<dim, degree>                            laplacian{};
      std::array<typename BoxLaplacian<dim, degree>::Nodal, dim> u;
    };
  } // namespace

  template <int dim>
  LevelOperator<dim>::LevelOperator(const TaylorHood<dim> &space,
                                    const FlowModel       &model,
                                    const LevelCells<dim> &cells,
                                    LevelViscosity<dim>   &viscosity_on,
                                    LevelVector           &diagonal)
  {
    with_degree(space.degree, [&](const auto degree) {
      auto rest = cells.owned;
      if (viscosity_on.is_constant && model.viscous_term == ViscousTerm::laplace &&
          space.mapping.get_degree() == 1)
        {
          PatchLoop<dim, degree> patches(space.mapping, cells, rest);
          patches.add_diagonal(diagonal.begin());
          loops.emplace_back(std::move(patches));
        }

      CellLoop<dim, degree> others(space, model, cells, rest, viscosity_on);
      others.add_diagonal(space, diagonal.begin());
      loops.emplace_back(std::move(others));
    });
    diagonal.compress(VectorOperation::add);
  }

  template <int dim>
  void LevelOperator<dim>::subtract(LevelVector &dst, const LevelVector &src) const
  {
    with_ghost_entries(dst, src, [&] {
      for (const auto &loop : loops)
        loop(dst.begin(), src.begin());
    });
  }

  template class LevelOperator<2>;
  template class LevelOperator<3>;
} // namespace Cavity
