// GSTS in a deal.II program of your own: the lid-driven cavity as a BlockSparseMatrix in
// the usual symmetric form [A B^T; B 0]. No pressure is pinned, so the matrix is
// singular.

#include <gsts/precondition_gsts.h>

#include <deal.II/base/quadrature_lib.h>

#include <deal.II/dofs/dof_renumbering.h>
#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>

#include <deal.II/grid/grid_generator.h>

#include <deal.II/lac/block_sparse_matrix.h>
#include <deal.II/lac/solver_gmres.h>
#include <deal.II/lac/sparse_direct.h>

#include <deal.II/numerics/vector_tools_boundary.h>
#include <deal.II/numerics/vector_tools_point_value.h>

#include <iostream>

using namespace dealii;

namespace
{
  const FEValuesExtractors::Vector u(0);
  const FEValuesExtractors::Scalar p(2);

  /// The Stokes matrix, and in block (1, 1) of @p mass the pressure mass matrix.
  void assemble(const DoFHandler<2>             &dofs,
                const AffineConstraints<double> &constraints,
                BlockSparseMatrix<double>       &matrix,
                BlockSparseMatrix<double>       &mass,
                BlockVector<double>             &rhs)
  {
    FEValues<2>                          fe(dofs.get_fe(), QGauss<2>(3),
                                            update_values | update_gradients | update_JxW_values);
    std::vector<types::global_dof_index> indices(fe.dofs_per_cell);
    const Vector<double>                 no_force(fe.dofs_per_cell);

    for (const auto &cell : dofs.active_cell_iterators())
      {
        FullMatrix<double> cell_matrix(fe.dofs_per_cell), cell_mass(fe.dofs_per_cell);
        fe.reinit(cell);
        for (const unsigned int q : fe.quadrature_point_indices())
          for (const unsigned int i : fe.dof_indices())
            for (const unsigned int j : fe.dof_indices())
              {
                cell_matrix(i, j) +=
                  (scalar_product(fe[u].gradient(i, q), fe[u].gradient(j, q)) -
                   fe[u].divergence(i, q) * fe[p].value(j, q) -
                   fe[p].value(i, q) * fe[u].divergence(j, q)) *
                  fe.JxW(q);
                cell_mass(i, j) += fe[p].value(i, q) * fe[p].value(j, q) * fe.JxW(q);
              }
        cell->get_dof_indices(indices);
        constraints.distribute_local_to_global(cell_matrix, no_force, indices, matrix,
                                               rhs);
        constraints.distribute_local_to_global(cell_mass, indices, mass);
      }
  }

  /// All that GSTS adds to a program is in this function.
  unsigned int solve(const BlockSparseMatrix<double> &matrix,
                     const SparseMatrix<double>      &pressure_mass,
                     BlockVector<double>             &solution,
                     const BlockVector<double>       &rhs)
  {
    // Anything with a vmult() will do for these, a multigrid cycle for instance.
    SparseDirectUMFPACK A_inverse, mass_inverse;
    A_inverse.initialize(matrix.block(0, 0));
    mass_inverse.initialize(pressure_mass);

    GSTS::PreconditionGSTS<BlockVector<double>> gsts;
    gsts.initialize(
      matrix.block(0, 1), matrix.block(1, 0), A_inverse, mass_inverse, rhs,
      {/*omega_1=*/1, /*omega_2=*/1, /*scale=*/1, GSTS::Convention::symmetric});

    SolverControl control(100, 1e-10 * rhs.l2_norm());
    SolverFGMRES<BlockVector<double>>(control).solve(matrix, solution, rhs, gsts);
    return control.last_step();
  }

  void run()
  {
    Triangulation<2> mesh;
    GridGenerator::hyper_cube(mesh, 0, 1, /*colorize=*/true);
    mesh.refine_global(5);

    const FESystem<2>               element(FE_Q<2>(2), 2, FE_Q<2>(1), 1);
    const std::vector<unsigned int> block_of_component{0, 0, 1};
    DoFHandler<2>                   dofs(mesh);
    dofs.distribute_dofs(element);
    DoFRenumbering::component_wise(dofs, block_of_component);

    // The first value given to a node stays, so the lid's ends are at rest.
    AffineConstraints<double> constraints;
    for (const types::boundary_id side : {0, 1, 2, 3})
      VectorTools::interpolate_boundary_values(
        dofs, side,
        Functions::ConstantFunction<2>(std::vector<double>{side == 3 ? 1. : 0., 0, 0}),
        constraints, element.component_mask(u));
    constraints.close();

    const auto sizes = DoFTools::count_dofs_per_fe_block(dofs, block_of_component);
    BlockDynamicSparsityPattern couplings(sizes, sizes);
    DoFTools::make_sparsity_pattern(dofs, couplings, constraints, false);
    BlockSparsityPattern pattern;
    pattern.copy_from(couplings);

    BlockSparseMatrix<double> matrix(pattern), mass(pattern);
    BlockVector<double>       solution(sizes), rhs(sizes);
    assemble(dofs, constraints, matrix, mass, rhs);
    const unsigned int iterations = solve(matrix, mass.block(1, 1), solution, rhs);
    constraints.distribute(solution);

    Vector<double> at_centre(3);
    VectorTools::point_value(dofs, solution, Point<2>(0.5, 0.5), at_centre);
    std::cout << "iterations " << iterations << "\nu(0.5, 0.5) " << at_centre[0] << '\n';
  }
} // namespace

int main()
{
  try
    {
      run();
    }
  catch (const std::exception &error)
    {
      std::cerr << error.what() << '\n';
      return 1;
    }
}
