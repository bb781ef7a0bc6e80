#include <cavity/discretization/matrix_free/velocity_evaluation.h>
#include <cavity/multigrid/box_laplacian.h>
#include <cavity/multigrid/level_operator.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// Applies the weak form on any cells, by quadrature, as deal.II's FEEvaluation
    /// would. A batch has as many cells as a SIMD register has lanes.
    template <int dim, int degree>
    class CellLoop
    {
    public:
      CellLoop(const DiscreteModel<dim>             &discrete,
               const LevelCells<dim>                &level,
               const std::vector<CellIterator<dim>> &cells)
        : form(discrete.form())
        , batches(discrete, cells, discrete.typical_viscosity)
      {
        nodes.reinit(cells.size(), level.order.strides,
                     [&](const std::size_t i) { return level.entries_of(cells[i]); });
      }

      /// `dst -= M src`. The sign comes from the negated quadrature weights.
      void operator()(float *const dst, const float *const src)
      {
        for (std::size_t batch = 0; batch < batches.size(); ++batch)
          {
            nodes.gather<degree>(batch, src, u.nodal);
            u.evaluate();
            for (unsigned int q = 0; q < u.n_points; ++q)
              {
                const Metric<dim, float> &metric = batches.metric(batch, q);
                u.submit(form(u.get(metric, q), batches.coefficients(batch, q),
                              -batches.JxW(batch, q)),
                         metric, q);
              }
            u.integrate(form.tests_values());
            nodes.scatter_add<degree>(batch, u.nodal, dst);
          }
      }

      /// Add a(phi, phi) for each shape function phi to the @p diagonal. Integrating
      /// these directly costs as much as a few products with M.
      void add_diagonal(const TaylorHood<dim> &space, float *const diagonal)
      {
        const NodeOrder                 order(space.velocity_element);
        Table<2, float>                 values(u.n_points, order.first.size());
        Table<2, Tensor<1, dim, float>> slopes(u.n_points, order.first.size());
        for (unsigned int q = 0; q < u.n_points && batches.size() > 0; ++q)
          for (unsigned int node = 0; node < order.first.size(); ++node)
            {
              const Point<dim> &point = space.quadrature.point(q);
              values(q, node) =
                space.velocity_element.shape_value(order.first[node], point);
              slopes(q, node) =
                space.velocity_element.shape_grad(order.first[node], point);
            }

        for (std::size_t batch = 0; batch < batches.size(); ++batch)
          {
            u.nodal = {};
            for (unsigned int q = 0; q < u.n_points; ++q)
              for (unsigned int node = 0; node < order.first.size(); ++node)
                {
                  const Simd<float>      phi = Simd<float>{} + values(q, node);
                  SimdVector<dim, float> grad_phi{};
                  for (unsigned int r = 0; r < dim; ++r)
                    for (unsigned int d = 0; d < dim; ++d)
                      grad_phi[d] +=
                        slopes(q, node)[r] * batches.metric(batch, q).inverse[r][d];
                  for (unsigned int c = 0; c < dim; ++c)
                    u.nodal[c][node] +=
                      form.diagonal<dim>(c, phi, grad_phi, batches.coefficients(batch, q),
                                         batches.JxW(batch, q));
                }
            nodes.scatter_add<degree>(batch, u.nodal, diagonal);
          }
      }

    private:
      const WeakForm          form;
      CellBatches<dim, float> batches;
      NodeTable<float>        nodes;

      VelocityEvaluation<dim, degree, float> u;
    };

    /// A fast path by BoxLaplacian, if M is the Laplacian with a uniform drag. It takes
    /// the families of equal boxes, where a family is all the children of one cell. A
    /// test holds it to the weak form.
    template <int dim, int degree>
    class PatchLoop
    {
    public:
      using Cell = CellIterator<dim>;

      /// Take such families out of @p cells, which leaves those that need the quadrature.
      void take_families(const DiscreteModel<dim> &discrete,
                         const LevelCells<dim>    &level,
                         std::vector<Cell>        &cells)
      {
        std::vector<Cell> parents, others;
        for (std::size_t i = 0; i < cells.size();)
          if (const auto sides = sides_of_family(discrete, cells, i))
            {
              factors.resize(parents.size() / lanes<float> + 1);
              const auto [viscosity, drag] = discrete.coefficients_on(cells[i])[0];
              const auto own =
                BoxLaplacian<dim, degree>::factors_of(*sides, drag / viscosity);
              for (unsigned int d = 0; d <= dim; ++d)
                factors.back()[d][parents.size() % lanes<float>] = own[d];
              parents.push_back(cells[i]->parent());
              i += n_children;
            }
          else
            {
              others.push_back(cells[i]);
              ++i;
            }

        cells = std::move(others);
        nodes = level.patches(parents);
      }

      /// `dst -= M src`. The Laplacian acts on each component by itself.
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
      /// Sides count as equal up to this relative difference, which is about what the
      /// rounding errors of single precision add up to.
      static constexpr double side_tolerance = 1e-6;

      static constexpr unsigned int n_children = GeometryInfo<dim>::max_children_per_cell;

      /// The sides of the cells from @p first on, if they are siblings and equal boxes
      /// with one drag.
      static std::optional<Tensor<1, dim>>
      sides_of_family(const DiscreteModel<dim> &discrete,
                      const std::vector<Cell>  &cells,
                      const std::size_t         first)
      {
        if (cells[first]->level() == 0 || first + n_children > cells.size())
          return std::nullopt;

        const double   drag = discrete.coefficients_on(cells[first])[0].drag;
        Tensor<1, dim> sides;
        for (unsigned int child = 0; child < n_children; ++child)
          {
            const auto edges =
              CellVertices<dim>(discrete.space.mapping, cells[first + child])
                .affine_edges();
            const CellCoefficients &row = discrete.coefficients_on(cells[first + child]);
            const auto              differs = [&](const Coefficients<double> &at_point) {
              return at_point.drag != drag;
            };
            if (cells[first + child]->index() !=
                  cells[first]->parent()->child_index(child) ||
                !edges || !is_diagonal(*edges) ||
                (!discrete.is_constant && std::any_of(row.begin(), row.end(), differs)))
              return std::nullopt;
            for (unsigned int d = 0; d < dim; ++d)
              if (child == 0)
                sides[d] = std::abs((*edges)[d][d]);
              else if (std::abs(std::abs((*edges)[d][d]) / sides[d] - 1) > side_tolerance)
                return std::nullopt;
          }
        return sides;
      }

      std::vector<typename BoxLaplacian<dim, degree>::Factors> factors;
      NodeTable<float>                                         nodes;

      const BoxLaplacian<dim, degree>                            laplacian{};
      std::array<typename BoxLaplacian<dim, degree>::Nodal, dim> u;
    };
  } // namespace

  template <int dim>
  LevelOperator make_level_operator(const DiscreteModel<dim> &discrete,
                                    const LevelCells<dim>    &cells,
                                    LevelVector              &diagonal)
  {
    const TaylorHood<dim> &space = discrete.space;
    const bool may_have_patches  = discrete.model.viscous_term == ViscousTerm::laplace &&
                                  space.mapping.get_degree() == 1;

    return with_degree<dim>(space.degree, [&](const auto degree) -> LevelOperator {
      auto                   rest = cells.owned;
      PatchLoop<dim, degree> patches;
      if (may_have_patches)
        patches.take_families(discrete, cells, rest);
      CellLoop<dim, degree> others(discrete, cells, rest);

      patches.add_diagonal(diagonal.begin());
      others.add_diagonal(space, diagonal.begin());
      diagonal.compress(VectorOperation::add);
      return [patches = std::move(patches), others = std::move(others)](
               LevelVector &dst, const LevelVector &src) mutable {
        with_ghost_entries(dst, src, [&] {
          patches(dst.begin(), src.begin());
          others(dst.begin(), src.begin());
        });
      };
    });
  }

  CAVITY_INSTANTIATE(make_level_operator);
} // namespace Cavity
