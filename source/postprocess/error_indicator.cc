#include <cavity/postprocess/cell_flow.h>
#include <cavity/postprocess/error_indicator.h>

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/numerics/error_estimator.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// The normal derivatives on all faces. In a box, the Gauss points of two neighbours
    /// come in the same order.
    template <int dim>
    class FaceSlopes
    {
    public:
      using Cell = typename Triangulation<dim>::cell_iterator;

      FaceSlopes(const Flow<dim> &flow, const double unit)
        : gauss(flow.space.degree + 1)
        , n_points(gauss.size())
        , boxes(flow.space.mesh().n_active_cells())
        , slopes(boxes.size() * per_cell())
      {
        const FiniteElement<dim> &element = flow.space.velocity_element.base_element(0);
        NodalMap<dim>             on_faces(flow.space.velocity, 2 * dim * n_points,
                                           [&](const unsigned int node, const unsigned int k) {
                                 const unsigned int face = k / n_points;
                                 Point<dim>         point;
                                 point[face / 2] = face % 2;
                                 for (unsigned int t = 0; t < dim - 1; ++t)
                                   point[tangent(face, t)] = gauss.point(k % n_points)[t];
                                 return element.shape_grad(node, point)[face / 2] / unit;
                               });

        for (const auto &cell : flow.space.mesh().active_cell_iterators())
          if (!cell->is_artificial())
            {
              const CellVertices<dim> shape(flow.space.mapping, cell);
              const Box              &box = boxes[cell->active_cell_index()] = {
                             shape.center(), shape.vertices.back() - shape.vertices.front()};
              const Table<2, double> &results = on_faces(cell, flow.solution.block(0));
              double *next = &slopes[cell->active_cell_index() * per_cell()];
              for (unsigned int face = 0; face < 2 * dim; ++face)
                for (unsigned int c = 0; c < dim; ++c)
                  for (unsigned int q = 0; q < n_points; ++q)
                    *next++ = results(c, face * n_points + q) / box.sides[face / 2];
            }

        const FE_DGQArbitraryNodes<dim - 1> on_face(QGauss<1>(flow.space.degree + 1));
        for (unsigned int part = 0; part < to_subface.size(); ++part)
          {
            to_subface[part].reinit(n_points, n_points);
            for (unsigned int q = 0; q < n_points; ++q)
              for (unsigned int j = 0; j < n_points; ++j)
                to_subface[part](q, j) = on_face.shape_value(
                  j,
                  (gauss.point(q) + GeometryInfo<dim - 1>::unit_cell_vertex(part)) / 2);
          }
      }

      /// The integral over a @p face of a @p cell, whose @p neighbour there is no finer.
      double
      squared_jump(const Cell &cell, const unsigned int face, const Cell &neighbour) const
      {
        const Box   &box  = boxes[cell->active_cell_index()];
        unsigned int part = 0;
        double       area = 1;
        for (unsigned int t = 0; t < dim - 1; ++t)
          {
            const unsigned int d = tangent(face, t);
            part +=
              (box.centre[d] > boxes[neighbour->active_cell_index()].centre[d] ? 1U : 0U)
              << t;
            area *= box.sides[d];
          }

        const bool    is_hanging = neighbour->level() < cell->level();
        const double *here = on(cell, face), *there = on(neighbour, face ^ 1U);
        double        sum = 0;
        for (unsigned int c = 0; c < dim; ++c, here += n_points, there += n_points)
          for (unsigned int q = 0; q < n_points; ++q)
            {
              const double jump =
                here[q] - (is_hanging ? std::inner_product(there, there + n_points,
                                                           &to_subface[part](q, 0), 0.) :
                                        there[q]);
              sum += jump * jump * gauss.weight(q);
            }
        return sum * area;
      }

      double diameter(const Cell &cell) const
      {
        return boxes[cell->active_cell_index()].sides.norm();
      }

    private:
      static unsigned int tangent(const unsigned int face, const unsigned int t)
      {
        return t < face / 2 ? t : t + 1;
      }

      std::size_t per_cell() const
      {
        return 2 * dim * dim * n_points;
      }

      const double *on(const Cell &cell, const unsigned int face) const
      {
        return &slopes[cell->active_cell_index() * per_cell() + face * dim * n_points];
      }

      struct Box
      {
        Point<dim>     centre;
        Tensor<1, dim> sides;
      };

      const QGauss<dim - 1> gauss;
      const unsigned int    n_points;
      std::vector<Box>      boxes;
      std::vector<double>   slopes;

      std::array<Table<2, double>, GeometryInfo<dim>::max_children_per_face> to_subface;
    };
  } // namespace

  template <int dim>
  Vector<float> kelly_indicator(const Flow<dim> &flow, const double unit)
  {
    const Functions::ConstantFunction<dim> per_unit(1 / unit);
    Vector<float>                          indicator(flow.space.mesh().n_active_cells());
    KellyErrorEstimator<dim>::estimate(flow.space.mapping,
                                       flow.space.velocity.dof_handler,
                                       QGauss<dim - 1>(flow.space.degree + 1), {},
                                       flow.solution.block(0), indicator, {}, &per_unit);

    // It has taken the diameters from the vertices, which may lie a period apart.
    if (flow.domain.periodic)
      for (const auto &cell : flow.space.owned_cells())
        indicator[cell->active_cell_index()] *= std::sqrt(
          CellVertices<dim>(flow.space.mapping, cell).diameter() / cell->diameter());
    return indicator;
  }

  template <int dim>
  Vector<float> kelly_indicator_in_box(const Flow<dim> &flow, const double unit)
  {
    const FaceSlopes<dim> slopes(flow, unit);
    Vector<float>         indicator(flow.space.mesh().n_active_cells());
    for (const auto &cell : flow.space.mesh().active_cell_iterators())
      if (cell->is_locally_owned())
        {
          double sum = 0;
          for (const unsigned int face : GeometryInfo<dim>::face_indices())
            if (cell->neighbor_index(face) < 0)
              continue;
            else if (const auto neighbour = cell->neighbor(face); neighbour->is_active())
              sum += slopes.squared_jump(cell, face, neighbour);
            else
              for (unsigned int part = 0; part < GeometryInfo<dim>::max_children_per_face;
                   ++part)
                sum += slopes.squared_jump(cell->neighbor_child_on_subface(face, part),
                                           face ^ 1U, cell);
          indicator[cell->active_cell_index()] =
            std::sqrt(sum * slopes.diameter(cell) / 24);
        }
    return indicator;
  }

  CAVITY_INSTANTIATE(kelly_indicator);
  CAVITY_INSTANTIATE(kelly_indicator_in_box);
} // namespace Cavity
