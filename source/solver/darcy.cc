#include <cavity/algebra/amg.h>
#include <cavity/algebra/chebyshev.h>
#include <cavity/algebra/matrix_builder.h>
#include <cavity/discretization/diagonals.h>
#include <cavity/discretization/low_order_laplacian.h>
#include <cavity/solver/darcy.h>
#include <cavity/solver/inverses.h>

#include <gsts/lubrication.h>

#include <deal.II/lac/solver_cg.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {

    /// A cycle alone can miss the size of so smooth a solution by a large factor.
    Operator with_conjugate_gradients(const Operator &M, const Operator &cycle)
    {
      return [&](DistributedVector &dst, const DistributedVector &src) {
        constexpr unsigned int                   steps = 3;
        IterationNumberControl                   control(steps, 1e-8 * src.l2_norm());
        PrimitiveVectorMemory<DistributedVector> memory;
        dst = 0;
        SolverCG<DistributedVector>(control, memory).solve(M, dst, src, cycle);
      };
    }

    /// Unlike `E* K E`, a low-order Laplacian needs no entries of E and suits AMG.
    template <int dim>
    std::shared_ptr<Matrix> darcy_matrix(const DiscreteModel<dim> &discrete,
                                         const DiscreteProblem    &problem,
                                         const Operator           &M_inverse)
    {
      const TaylorHood<dim>  &space = discrete.space;
      const DistributedVector force =
        copy_like(problem.system.layout().block(0), shape_integrals(discrete));
      DistributedVector speeds = GSTS::mobility(M_inverse, force);
      speeds.scale(force);

      DistributedVector field(space.velocity.with_ghosts);
      field.copy_locally_owned_data_from(speeds);
      space.velocity.constraints.distribute(field);
      field.update_ghost_values();

      // A cell's coefficient is the mean speed in the direction where that is largest.
      const FiniteElement<dim> &element = space.velocity_element;
      std::vector<double>       node_weights(element.n_dofs_per_cell());
      for (unsigned int i = 0; i < node_weights.size(); ++i)
        for (unsigned int q = 0; q < space.quadrature.size(); ++q)
          node_weights[i] += space.quadrature.weight(q) *
                             element.shape_value(i, space.quadrature.point(q));

      const IndexSet        &owned = space.pressure.dof_handler.locally_owned_dofs();
      MatrixBuilder          builder(owned, owned);
      LowOrderLaplacian<dim> laplacian(space.mapping, space.pressure_element);
      Vector<double>         on_cell(node_weights.size());
      std::vector<DofIndex>  dofs(space.pressure_element.n_dofs_per_cell());
      for (const auto &cell : space.owned_cells())
        {
          cell->get_dof_values(field, on_cell);
          std::array<double, dim> means{};
          for (unsigned int i = 0; i < on_cell.size(); ++i)
            means[element.system_to_component_index(i).first] +=
              node_weights[i] * std::abs(on_cell(i));
          FullMatrix<double> &matrix =
            laplacian(cell, *std::max_element(means.begin(), means.end()));

          // Where the fluid is free to leave, the pressure is zero one cell further out.
          for (const unsigned int face : cell->face_indices())
            if (cell->at_boundary(face) &&
                sets_pressure(
                  problem.model.boundaries.at(cell->face(face)->boundary_id()).kind))
              for (unsigned int i = 0; i < dofs.size(); ++i)
                if (space.pressure_element.has_support_on_face(i, face))
                  matrix(i, i) *= 2;

          space.pressure.on(cell)->get_dof_indices(dofs);
          const std::vector<Combination> unknowns =
            resolve(dofs, space.pressure.constraints);
          builder.add(matrix, unknowns, unknowns);
        }
      return builder.build_definite(problem.system.constant_pressure.has_value());
    }
  } // namespace

  Operator darcy_inverse(const DiscreteProblem &problem,
                         const Difficulty      &difficulty,
                         const Operator        &M_inverse)
  {
    // Hanging nodes between stretched cells defeat algebraic multigrid. The pressure has
    // so few unknowns that factorizing this many costs less than the cycle for M does.
    unsigned int coarse_size = usual_coarse_size;
    if (has_stretched_cells(difficulty))
      coarse_size = 20000;
    if (has_stretched_cells(difficulty) && difficulty.has_hanging_nodes)
      coarse_size = problem.parameters.dimension() == 2 ? 500000 : 50000;

    const SaddlePointOperator &system   = problem.system;
    const Operator             solver   = with_conjugate_gradients(system.M, M_inverse);
    const auto                 assemble = [&](const auto &discrete) {
      return darcy_matrix(discrete, problem, solver);
    };
    if (problem.elements)
      return smoothed_aggregation(problem.with_elements(assemble), coarse_size);

    // MAC's equations are those for a unit of volume.
    DistributedVector force = zero_like(system.layout().block(0));
    force.add(1.);
    return weighted_laplacian_inverse(system, GSTS::mobility(solver, force));
  }

  Operator weighted_laplacian_inverse(const SaddlePointOperator &system,
                                      const DistributedVector   &K)
  {
    const Matrix  &E     = *system.matrices->E;
    const IndexSet owned = E.locally_owned_domain_indices();

    MatrixBuilder scaled(E.locally_owned_range_indices(), owned), builder(owned, owned);
    scaled.add(E, &K);
    Matrix product;
    E.Tmmult(product, *scaled.build());
    builder.add(product);

    // The commutator magnifies the error of this inverse, so one cycle is not enough.
    constexpr double accuracy = 0.01;
    const auto       L = builder.build_definite(system.constant_pressure.has_value());
    return chebyshev_inverse(Operator::owning(L), smoothed_aggregation(L),
                             pressure_probe(system), accuracy);
  }
} // namespace Cavity
