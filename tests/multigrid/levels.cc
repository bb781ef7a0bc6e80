// The weak form, the level operator and the transfer, against deal.II's FEValues.

#include "../discrete_case.h"

#include <cavity/discretization/assembly.h>
#include <cavity/multigrid/level_operator.h>
#include <cavity/multigrid/transfer.h>

#include <deal.II/fe/fe_values.h>

namespace
{
  using namespace Cavity;
  using namespace dealii;

  /// A cell's share of M, as a tutorial program would assemble it from the formulas.
  template <int dim>
  FullMatrix<double>
  textbook_matrix(const DiscreteCase<dim>                          &problem,
                  const typename Triangulation<dim>::cell_iterator &cell)
  {
    const TaylorHood<dim> &space = problem.space;
    FEValues<dim>          values(space.mapping, space.velocity_element, space.quadrature,
                                  update_values | update_gradients | update_quadrature_points |
                                    update_JxW_values);
    values.reinit(cell);
    const auto &phi = values[FEValuesExtractors::Vector(0)];

    FullMatrix<double> M(values.dofs_per_cell);
    for (const unsigned int q : values.quadrature_point_indices())
      {
        const Coordinates x  = to_coordinates(values.quadrature_point(q));
        const double      nu = problem.settings.model.viscosity(x, 0),
                     alpha   = problem.settings.model.drag(x, 0);
        for (const unsigned int i : values.dof_indices())
          for (const unsigned int j : values.dof_indices())
            {
              const double viscous =
                problem.model.viscous_term == ViscousTerm::stress ?
                  2 * phi.symmetric_gradient(i, q) * phi.symmetric_gradient(j, q) :
                  scalar_product(phi.gradient(i, q), phi.gradient(j, q));
              M(i, j) += (nu * viscous + alpha * phi.value(i, q) * phi.value(j, q)) *
                         values.JxW(q);
            }
      }
    return M;
  }

  /// The unknowns of a @p cell on its level.
  template <int dim>
  std::vector<DofIndex> level_dofs(const TaylorHood<dim> &space,
                                   const typename Triangulation<dim>::cell_iterator &cell)
  {
    std::vector<DofIndex> dofs(space.velocity_element.n_dofs_per_cell());
    typename DoFHandler<dim>::level_cell_iterator(
      &space.mesh(), cell->level(), cell->index(), &space.velocity.dof_handler)
      ->get_mg_dof_indices(dofs);
    return dofs;
  }

  template <int dim>
  void compare_level_operator(const std::vector<std::string> &settings,
                              const unsigned int              degree)
  {
    SCOPED_TRACE(settings.back() + ", degree " + std::to_string(degree));
    const unsigned int      level = 4 - dim;
    const DiscreteCase<dim> problem(settings, degree, level);
    const LevelCells<dim>   cells(problem.space.velocity.dof_handler, level);

    LevelVector src(cells.partitioner), product(src), diagonal(src),
      expected_product(src), expected_diagonal(src);
    fill_with_noise(src);
    make_level_operator(*problem.discrete, cells, diagonal)(product, src);

    src.update_ghost_values();
    CellMatrices<dim> assembled(*problem.discrete);
    for (const auto &cell : cells.owned)
      {
        FullMatrix<double> M = textbook_matrix(problem, cell);
        assembled.reinit(cell);
        assembled.M.add(-1, M);
        EXPECT_LT(assembled.M.frobenius_norm(), 1e-13 * M.frobenius_norm());

        M /= problem.discrete->typical_viscosity;
        const std::vector<DofIndex> dofs = level_dofs(problem.space, cell);
        for (unsigned int i = 0; i < dofs.size(); ++i)
          {
            expected_diagonal(dofs[i]) += M(i, i);
            for (unsigned int j = 0; j < dofs.size(); ++j)
              expected_product(dofs[i]) -= M(i, j) * std::as_const(src)(dofs[j]);
          }
      }
    expected_product.compress(VectorOperation::add);
    expected_diagonal.compress(VectorOperation::add);
    product -= expected_product;
    diagonal -= expected_diagonal;
    EXPECT_LT(product.l2_norm(), 1e-5 * expected_product.l2_norm());
    EXPECT_LT(diagonal.l2_norm(), 1e-5 * expected_diagonal.l2_norm());
  }

  template <int dim>
  void compare_all_kinds(const unsigned int degree)
  {
    // The first two take the fast path for boxes, and the others the quadrature.
    const std::string box =
      dim == 2 ? "Geometry/Upper corner=1, 1.3" : "Geometry/Upper corner=1, 1.3, 0.8";
    compare_level_operator<dim>({box, "Fluid/Viscosity=7"}, degree);
    compare_level_operator<dim>({box, "Fluid/Viscosity=7", "Fluid/Drag=900"}, degree);
    compare_level_operator<dim>({box, "Fluid/Viscous term=stress"}, degree);
    compare_level_operator<dim>({box, "Fluid/Viscosity=7", "Fluid/Drag=900 * x"}, degree);
    compare_level_operator<dim>(
      {"Geometry/Shape=wedge", "Fluid/Viscosity=exp(3 * x + y)"}, degree);
  }

  TEST(LevelOperator, IsTheTextbooksWeakForm)
  {
    for (const unsigned int degree : {2, 3, 4})
      compare_all_kinds<2>(degree);
    compare_all_kinds<3>(2);
  }

  TEST(LevelCoefficients, AreTheMeanOverTheFineCells)
  {
    // The layer fills 1/8 of the square, and no quadrature point of the coarse cell.
    const DiscreteCase<2> problem({"Fluid/Viscosity=if(abs(y - 5/16) < 1/16, 801, 1)"}, 2,
                                  3);
    if (const auto coarse = problem.mesh.begin(0); coarse->is_locally_owned_on_level())
      {
        EXPECT_NEAR(problem.discrete->coefficients_on(coarse)[0].viscosity, 101, 1e-10);
      }
  }

  /// A polynomial that the elements represent exactly, at the nodes of one level.
  template <int dim>
  LevelVector polynomial_on(const TaylorHood<dim> &space, const LevelCells<dim> &cells)
  {
    LevelVector vector(cells.partitioner);
    for (const auto &cell : cells.owned)
      {
        const std::vector<DofIndex> dofs = level_dofs(space, cell);
        for (unsigned int i = 0; i < dofs.size(); ++i)
          {
            const Point<dim> x = space.mapping.transform_unit_to_real_cell(
              cell, space.velocity_element.unit_support_point(i));
            const unsigned int c =
              space.velocity_element.system_to_component_index(i).first;
            if (vector.in_local_range(dofs[i]))
              vector(dofs[i]) = std::pow(x[c] - 0.3 * x[(c + 1) % dim], space.degree) + c;
          }
      }
    return vector;
  }

  template <int dim>
  void check_transfer(const unsigned int degree)
  {
    const DiscreteCase<dim> problem({}, degree, 2);
    const LevelCells<dim>   coarse(problem.space.velocity.dof_handler, 1),
      fine(problem.space.velocity.dof_handler, 2);
    const LevelTransfer<dim> transfer(coarse, fine);

    const LevelVector on_coarse = polynomial_on(problem.space, coarse);
    LevelVector       on_fine(fine.partitioner), noise(on_fine), scratch(on_fine),
      restricted(coarse.partitioner);
    transfer.prolongate(on_fine, on_coarse);

    // The restriction is the transpose.
    fill_with_noise(noise);
    transfer.restrict_and_add(restricted, noise, scratch);
    EXPECT_NEAR(restricted * on_coarse, noise * on_fine, 1e-5 * on_fine.l2_norm());

    on_fine -= polynomial_on(problem.space, fine);
    EXPECT_LT(on_fine.linfty_norm(), 1e-5);
  }

  TEST(LevelTransfer, InterpolatesPolynomialsExactly)
  {
    for (const unsigned int degree : {2, 3, 4})
      {
        check_transfer<2>(degree);
        check_transfer<3>(degree);
      }
  }
} // namespace
