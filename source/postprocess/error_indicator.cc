#include <cavity/postprocess/error_indicator.h>

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/numerics/error_estimator.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// The normal derivative of the velocity on both sides of every face, for a mesh
    /// whose cells are boxes along the axes. There the normal of face f is direction f /
    /// 2, and the Gauss points of two neighbours come in the same order.
    template <int dim>
    class FaceSlopes
    {
    public:
      using Cell = CellIterator<dim>;

      FaceSlopes(const Flow<dim> &flow, const double unit)
        : gauss(flow.space.degree + 1)
        , n_points(gauss.size())
        , slopes(flow.space.mesh().n_active_cells(), 2 * dim * n_points)
      {
        std::vector<Point<dim>> points;
        for (const unsigned int face : GeometryInfo<dim>::face_indices())
          for (unsigned int q = 0; q < n_points; ++q)
            points.push_back(on_face<dim>(gauss, face).point(q));

        FlowValues<dim> values(
          flow, Quadrature<dim>(points, std::vector<double>(points.size(), 1.)));
        for (const auto &cell : flow.space.mesh().active_cell_iterators())
          if (!cell->is_artificial())
            {
              values.reinit(cell);
              for (const unsigned int k : values.points())
                slopes(cell->active_cell_index(), k) =
                  transpose(values.velocity[k].gradient)[k / n_points / 2] / unit;
            }

        // The slope on a face is a polynomial that its values at the Gauss points
        // determine. So we can interpolate it to the points of a finer neighbour.
        const FE_DGQArbitraryNodes<dim - 1> face_element(
          QGauss<1>(flow.space.degree + 1));
        for (unsigned int part = 0; part < to_subface.size(); ++part)
          {
            to_subface[part].reinit(n_points, n_points);
            for (unsigned int q = 0; q < n_points; ++q)
              for (unsigned int j = 0; j < n_points; ++j)
                to_subface[part](q, j) = face_element.shape_value(
                  j,
                  (gauss.point(q) + GeometryInfo<dim - 1>::unit_cell_vertex(part)) / 2);
          }
      }

      /// The integral of the normal derivative's squared jump over a @p face of a
      /// @p cell, whose @p neighbour there is no finer.
      double
      squared_jump(const Cell &cell, const unsigned int face, const Cell &neighbour) const
      {
        const Tensor<1, dim> sides =
          cell->vertex(cell->n_vertices() - 1) - cell->vertex(0);
        const bool is_hanging = neighbour->level() < cell->level();

        // Which of the neighbour's subfaces this face is, if it hangs.
        unsigned int part = 0;
        double       area = 1;
        for (unsigned int t = 0; t < dim - 1; ++t)
          {
            const unsigned int d = face_direction(face, t);
            if (is_hanging && cell->center()[d] > neighbour->center()[d])
              part += 1U << t;
            area *= sides[d];
          }

        const auto         here     = slopes[cell->active_cell_index()];
        const auto         there    = slopes[neighbour->active_cell_index()];
        const unsigned int opposite = GeometryInfo<dim>::opposite_face[face];
        double             sum      = 0;
        for (unsigned int q = 0; q < n_points; ++q)
          {
            Tensor<1, dim> jump = here[face * n_points + q];
            if (is_hanging)
              for (unsigned int j = 0; j < n_points; ++j)
                jump -= to_subface[part](q, j) * there[opposite * n_points + j];
            else
              jump -= there[opposite * n_points + q];
            sum += jump.norm_square() * gauss.weight(q);
          }
        return sum * area;
      }

    private:
      const QGauss<dim - 1> gauss;
      const unsigned int    n_points;

      /// For each active cell, at the points of one face after the other.
      dealii::Table<2, Tensor<1, dim>> slopes;

      /// From the points of a face to those of each of its children.
      std::array<dealii::Table<2, double>, GeometryInfo<dim>::max_children_per_face>
        to_subface;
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

  // deal.II evaluates both cells anew for each face. Here each cell is evaluated once,
  // and a face only subtracts two lists. A face with finer neighbours is the sum of their
  // faces.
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
                                           GeometryInfo<dim>::opposite_face[face], cell);
          indicator[cell->active_cell_index()] = std::sqrt(sum * cell->diameter() / 24);
        }
    return indicator;
  }

  CAVITY_INSTANTIATE(kelly_indicator);
  CAVITY_INSTANTIATE(kelly_indicator_in_box);
} // namespace Cavity
