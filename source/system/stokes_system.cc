// What the assembled and the matrix-free system have in common.

#include <cavity/base/parallel.h>
#include <cavity/system/assembly.h>
#include <cavity/system/matrix_free/matrix_free.h>
#include <cavity/system/stokes_system.h>
#include <cavity/system/viscosity.h>

namespace Cavity
{
  namespace
  {
    /// Add the integral of force . v over the cell or face that @p values is on.
    template <int dim>
    void add_load(const VectorExpression  &force,
                  const FEValuesBase<dim> &values,
                  Vector<double>          &cell_rhs)
    {
      for (const unsigned int q : values.quadrature_point_indices())
        {
          const Tensor<1, dim> f_dx =
            evaluate(force, values.quadrature_point(q)) * values.JxW(q);
          for (const unsigned int i : values.dof_indices())
            cell_rhs(i) += f_dx[values.get_fe().system_to_component_index(i).first] *
                           values.shape_value(i, q);
        }
    }

    template <int dim>
    DistributedVector assemble_loads(const TaylorHood<dim> &space, const FlowModel &model)
    {
      const UpdateFlags flags =
        update_values | update_quadrature_points | update_JxW_values;
      FEValues<dim>     values(space.mapping, space.velocity_element, space.quadrature,
                               flags);
      FEFaceValues<dim> face_values(space.mapping, space.velocity_element,
                                    QGauss<dim - 1>(space.degree + 1), flags);

      DistributedVector loads(space.velocity.with_ghosts);
      Vector<double>    cell_rhs(values.dofs_per_cell);
      collectively([&] {
        for (const auto &cell : space.owned_cells())
          {
            cell_rhs = 0;
            values.reinit(cell);
            add_load(model.body_force, values, cell_rhs);

            for (const auto &face : cell->face_iterators())
              if (face->at_boundary())
                if (const Boundary &boundary = model.boundaries.at(face->boundary_id());
                    boundary.wall == Wall::traction)
                  {
                    face_values.reinit(cell, face);
                    add_load(boundary.value, face_values, cell_rhs);
                  }
            cell->distribute_local_to_global(space.velocity.constraints, cell_rhs.begin(),
                                             cell_rhs.end(), loads);
          }
      });
      loads.compress(VectorOperation::add);
      return loads;
    }

    /// Integrals of single shape functions.
    struct Measures
    {
      /// That of M as if every cell were a cube, and that of the pressure mass matrix.
      FlowVector diagonal;

      /// The integral of each pressure shape function.
      DistributedVector volumes;
    };

    template <int dim>
    Measures measure(const TaylorHood<dim> &space, const FlowModel &model)
    {
      const FiniteElement<dim> &element = space.velocity_element;
      Vector<double>            unit_stiffness(element.n_dofs_per_cell());
      for (unsigned int i = 0; i < unit_stiffness.size(); ++i)
        for (unsigned int q = 0; q < space.quadrature.size(); ++q)
          unit_stiffness(i) +=
            element.shape_grad(i, space.quadrature.point(q)).norm_square() *
            space.quadrature.weight(q);

      FEValues<dim>      values(space.mapping, space.pressure_element, space.quadrature,
                                update_values | update_JxW_values);
      CellViscosity<dim> viscosity_on(space, model);

      Measures result{space.make_field(), DistributedVector(space.pressure.with_ghosts)};
      Vector<double> stiffness(unit_stiffness), mass(values.dofs_per_cell), volumes(mass);

      const auto integrate = [&](const std::vector<double> &viscosity) {
        mass = volumes        = 0;
        double mean_viscosity = 0;
        for (const unsigned int q : values.quadrature_point_indices())
          {
            mean_viscosity += viscosity[q] * space.quadrature.weight(q);
            for (const unsigned int i : values.dof_indices())
              {
                const double phi_dx = values.shape_value(i, q) * values.JxW(q);
                volumes(i) += phi_dx;
                mass(i) += values.shape_value(i, q) * phi_dx / viscosity[q];
              }
          }
        stiffness.equ(mean_viscosity * std::pow(volumes.l1_norm(), 1 - 2. / dim),
                      unit_stiffness);
      };

      collectively([&] {
        for (const auto &cell : space.owned_cells())
          {
            const auto pressure_cell = space.pressure.on(cell);
            values.reinit(pressure_cell);
            if (!model.viscosity.is_constant() ||
                values.get_cell_similarity() != CellSimilarity::translation)
              integrate(viscosity_on(cell));

            cell->distribute_local_to_global(stiffness, result.diagonal.block(0));
            pressure_cell->distribute_local_to_global(mass, result.diagonal.block(1));
            pressure_cell->distribute_local_to_global(
              space.pressure.constraints, volumes.begin(), volumes.end(), result.volumes);
          }
      });
      result.diagonal.compress(VectorOperation::add);
      result.volumes.compress(VectorOperation::add);
      return result;
    }

    /**
     * Dividing each equation by the root of its diagonal gives both blocks the same unit,
     * whatever the viscosity and the size of the cell. The continuity equation is then
     * multiplied by the mean relative cell width, so that on a uniform mesh of the unit
     * square with viscosity 1 the weights are all near each other.
     */
    template <int dim>
    void set_residual_weights(const FlowVector &diagonal,
                              const double      n_cells,
                              FlowVector       &weights)
    {
      const double largest = diagonal.block(0).linfty_norm();
      for (unsigned int block = 0; block < 2; ++block)
        for (unsigned int i = 0; i < weights.block(block).locally_owned_size(); ++i)
          weights.block(block).local_element(i) =
            std::sqrt(largest / diagonal.block(block).local_element(i));
      weights.block(1) *=
        std::pow(n_cells, -(getenv("PW") ? atof(getenv("PW")) : 1.) / dim);
    }
  } // namespace

  template <int dim>
  SaddlePointSystem make_stokes_system(const TaylorHood<dim> &space,
                                       const FlowModel       &model,
                                       const Operators        operators)
  {
    SaddlePointSystem system = operators == Operators::assembled ?
                                 assemble_blocks(space, model) :
                                 matrix_free_blocks(space, model);
    system.make_multigrid    = [&] { return geometric_multigrid(space, model); };
    system.has_stress_form   = model.viscous_term == ViscousTerm::stress;

    system.has_loads = !is_zero(model.body_force) || model.has(Wall::traction);
    if (system.has_loads)
      {
        DistributedVector loads = zero_like(system.rhs.block(0));
        loads.copy_locally_owned_data_from(assemble_loads(space, model));
        system.rhs.block(0) += loads;
      }

    const Measures measures = measure(space, model);
    system.residual_weights.reinit(system.rhs);
    set_residual_weights<dim>(measures.diagonal, space.mesh().n_global_active_cells(),
                              system.residual_weights);
    system.pressure_mass_diagonal.reinit(system.rhs.block(1));
    system.pressure_mass_diagonal.copy_locally_owned_data_from(
      measures.diagonal.block(1));

    if (model.is_enclosed())
      {
        ConstantPressure constant{zero_like(system.rhs.block(1)),
                                  zero_like(system.rhs.block(1))};
        constant.ones.add(1.);
        space.pressure.constraints.set_zero(constant.ones);
        constant.shares.copy_locally_owned_data_from(measures.volumes);
        constant.shares /= constant.shares * constant.ones;

        // The given velocities balance, but their interpolants need not do so exactly.
        system.removed_flux = -constant.remove_net_flux(system.rhs.block(1));
        system.null_space   = std::move(constant);
      }
    return system;
  }

  template SaddlePointSystem
  make_stokes_system(const TaylorHood<2> &, const FlowModel &, Operators);
  template SaddlePointSystem
  make_stokes_system(const TaylorHood<3> &, const FlowModel &, Operators);
} // namespace Cavity
