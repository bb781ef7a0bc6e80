#include <cavity/multigrid/linear_elements.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /**
     * Equal degrees leave pressures that oscillate from vertex to vertex and push no
     * fluid. So we penalize a cell's deviation from its mean pressure (Dohrmann and
     * Bochev 2004), as strongly as the Schur complement resists a smooth one. On a cell
     * with n vertices, the pressure block becomes
     *
     *     |E|^2 / |M| (I - 1 1^T / n).
     */
    template <int dim>
    void stabilize(FullMatrix<double> &matrix)
    {
      constexpr unsigned int n              = GeometryInfo<dim>::vertices_per_cell,
                             first_pressure = dim * n;

      // The sizes of a row of M, and of the square of a column of E.
      double M = 0, E_squared = 0;
      for (unsigned int i = 0; i < first_pressure; ++i)
        for (unsigned int v = 0; v < n; ++v)
          {
            M += std::pow(matrix(i, v * dim + i % dim), 2) / first_pressure;
            E_squared += std::pow(matrix(i, first_pressure + v), 2) / n;
          }
      M = std::sqrt(M);

      // A slight relative shift makes the matrix regular, whatever its null vectors are.
      // It is far above the rounding errors, and too small to matter in a preconditioner.
      constexpr double shift = 1e-10;
      for (unsigned int i = 0; i < first_pressure; ++i)
        matrix(i, i) += shift * M;
      for (unsigned int i = first_pressure; i < matrix.m(); ++i)
        for (unsigned int j = first_pressure; j < matrix.m(); ++j)
          matrix(i, j) = E_squared / M * ((i == j ? 1 + shift : 0) - 1. / n);
    }
  } // namespace

  template <int dim>
  LinearElements<dim>::LinearElements(const TaylorHood<dim> &space,
                                      const FlowModel       &model)
    : velocity(space.mesh())
    , pressure(space.mesh())
  {
    velocity.reinit(FESystem<dim>(FE_Q<dim>(1), dim));
    velocity.constrain_walls(space.mapping, model);
    pressure.reinit(FE_Q<dim>(1));

    using Cube = GeometryInfo<dim>;
    const QGaussLobatto<dim> velocity_nodes(space.degree + 1),
      pressure_nodes(space.degree);
    const unsigned int n_velocities = dim * velocity_nodes.size();
    embedding.reinit(n_velocities + pressure_nodes.size(),
                     (dim + 1) * Cube::vertices_per_cell);
    for (const unsigned int v : Cube::vertex_indices())
      {
        for (unsigned int i = 0; i < n_velocities; ++i)
          embedding(i, v * dim + i % dim) =
            Cube::d_linear_shape_function(velocity_nodes.point(i / dim), v);
        for (unsigned int i = 0; i < pressure_nodes.size(); ++i)
          embedding(n_velocities + i, dim * Cube::vertices_per_cell + v) =
            Cube::d_linear_shape_function(pressure_nodes.point(i), v);
      }
  }

  template <int dim>
  CellMatrixLoop
  LinearElements<dim>::project(const CellMatrixLoop &for_each_cell_matrix) const
  {
    return [this, for_each_cell_matrix](const CellMatrixVisitor &visit) {
      FullMatrix<double> half(embedding.m(), embedding.n()), linear(embedding.n());
      for_each_cell_matrix([&](const FullMatrix<double> &matrix) {
        matrix.mmult(half, embedding);
        embedding.Tmmult(linear, half);
        stabilize<dim>(linear);
        visit(linear);
      });
    };
  }

  template class LinearElements<2>;
  template class LinearElements<3>;
} // namespace Cavity
