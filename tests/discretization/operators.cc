#include <cavity/discretization/stokes_system.h>
#include <cavity/input/input.h>
#include <cavity/postprocess/error_indicator.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_values.h>

#include <gtest/gtest.h>

namespace
{
  using namespace Cavity;
  using namespace dealii;

  double relative_difference(DistributedVector a, const DistributedVector &b)
  {
    DistributedVector same_layout = zero_like(a);
    same_layout.copy_locally_owned_data_from(b);
    return (a -= same_layout).l2_norm() / b.l2_norm();
  }

  template <int dim>
  void refine_here_and_there(Triangulation<dim> &mesh)
  {
    for (const auto &cell : mesh.active_cell_iterators())
      if (const Point<dim> x = cell->center();
          cell->is_locally_owned() &&
          std::sin(9 * x[0] + 5 * x[1] + 3 * x[dim - 1] + 1) > 0.2)
        cell->set_refine_flag();
    mesh.execute_coarsening_and_refinement();
  }

  /// Both systems of a case, on a mesh with hanging nodes in its interior and on its
  /// walls.
  template <int dim>
  void compare_systems(const std::string       &file,
                       std::vector<std::string> settings,
                       const unsigned int       degree)
  {
    SCOPED_TRACE(file + ", degree " + std::to_string(degree));
    settings.push_back("Dimension=" + std::to_string(dim));
    const Settings    resolved = read_input(CAVITY_CASES "/" + file, settings).settings;
    const Domain<dim> domain(
      resolved.geometry, [](double /*n_cells*/, unsigned int /*usual*/) { return 0U; });
    const FlowModel model(resolved.model, domain);

    parallel::distributed::Triangulation<dim> mesh(
      world(), Triangulation<dim>::limit_level_difference_at_vertices);
    domain.copy_to(mesh);
    mesh.refine_global(mesh.n_active_cells() < 7 ? 1 : 0);
    for (unsigned int round = 0; round < 4 - dim; ++round)
      refine_here_and_there(mesh);
    ASSERT_TRUE(mesh.has_hanging_nodes());
    ASSERT_EQ(mesh.get_mesh_smoothing(), mesh.limit_level_difference_at_vertices);

    TaylorHood<dim> space(domain, mesh, degree);
    space.distribute_dofs();
    space.constrain(model, /*time=*/0, false);

    FlowVector noise = space.make_field();
    fill_with_noise(noise.block(0));
    const FlowVector flow = space.to_field(noise);
    const Inertia    inertia{model.density, flow.block(0), /*newton_weight=*/0.7};

    const DiscreteModel<dim> discrete(space, model);
    const auto               system_with = [&](const Operators operators) {
      const StokesSystem stokes(discrete, operators, /*time=*/0);
      return model.density > 0 ? StokesSystem(stokes, inertia) : stokes;
    };
    const std::array<SaddlePointSystem, 2> systems{
      {system_with(Operators::assembled), system_with(Operators::matrix_free)}};

    std::array<std::vector<DistributedVector>, 2> products;
    for (unsigned int i = 0; i < 2; ++i)
      {
        const SaddlePointSystem &system = systems.at(i);
        FlowVector               x = zero_like(system.rhs), y = x, z = x;
        fill_with_noise(x.block(0));
        fill_with_noise(x.block(1));
        space.velocity.constraints.set_zero(x.block(0));
        space.pressure.constraints.set_zero(x.block(1));

        system.A.vmult(y, x);
        products.at(i) = {system.rhs.block(0), y.block(0), y.block(1)};
        system.M.vmult(y.block(0), x.block(0));
        system.pressure_mass.vmult(y.block(1), x.block(1));
        system.E.vmult(z.block(0), x.block(1));
        system.E_adjoint.vmult(z.block(1), x.block(0));
        products.at(i).insert(products.at(i).end(),
                              {y.block(0), y.block(1), z.block(0), z.block(1)});

        // The constant pressure is a null vector exactly if the flow is enclosed.
        EXPECT_EQ(system.constant_pressure.has_value(), model.is_enclosed());
        if (system.constant_pressure && !domain.is_curved)
          {
            system.E.vmult(y.block(0), system.constant_pressure->values);
            EXPECT_LT(y.block(0).l2_norm(), 1e-13 * z.block(0).l2_norm());
          }
      }
    for (std::size_t k = 0; k < products[0].size(); ++k)
      EXPECT_LT(relative_difference(products[1][k], products[0][k]), 1e-12)
        << "product " << k;
  }

  template <int dim>
  void compare_all_kinds(const unsigned int degree)
  {
    compare_systems<dim>("two_lids.prm",
                         {"Output/Probes=", "Boundary conditions/Velocity=lid"}, degree);
    compare_systems<dim>(
      "wedge.prm", {"Boundary conditions/Free slip=left", "Fluid/Viscosity=exp(x + y)"},
      degree);
    compare_systems<dim>(
      "wedge.prm",
      {"Boundary conditions/Open=right", "Fluid/Density=30", "Fluid/Drag=50 * y"},
      degree);
    compare_systems<dim>("moffatt.prm",
                         {"Refinement/Cycles=1", "Refinement/Initial=0",
                          "Geometry/Shape=generator", "Geometry/Generator=hyper_ball",
                          dim == 2 ? "Geometry/Arguments=0, 0 : 1 : false" :
                                     "Geometry/Arguments=0, 0, 0 : 1 : false",
                          dim == 2 ? "Boundary conditions/Velocity=all: -y; x" :
                                     "Boundary conditions/Velocity=all: -y; x; 0"},
                         degree);
  }

  // Three cells stay coarse that touch the notch of this L along an edge, but with no
  // face.
  TEST(Walls, HoldOnAnEdgeBetweenRefinedCells)
  {
    const Settings resolved =
      read_input(CAVITY_CASES "/regularized.prm",
                 {"Dimension=3", "Geometry/Shape=generator", "Geometry/Generator=hyper_L",
                  "Geometry/Arguments=-1 : 1 : false", "Refinement/Initial=0",
                  "Boundary conditions/Velocity=all: 1 + x; 2 + y; 3 + z"})
        .settings;
    const Domain<3> domain(resolved.geometry,
                           [](double /*n_cells*/, unsigned int /*usual*/) { return 0U; });
    const FlowModel model(resolved.model, domain);

    parallel::distributed::Triangulation<3> mesh(world());
    domain.copy_to(mesh);
    for (const auto &cell : mesh.active_cell_iterators())
      if (cell->center()[0] + cell->center()[1] + cell->center()[2] > 0)
        cell->set_refine_flag();
    mesh.execute_coarsening_and_refinement();

    for (const unsigned int degree : {2, 3})
      {
        TaylorHood<3> space(domain, mesh, degree);
        space.distribute_dofs();
        space.constrain(model, /*time=*/0, false);

        // Whatever the unknowns are, the velocity on the wall must be the given one.
        FlowVector unknowns = space.make_field();
        fill_with_noise(unknowns.block(0));
        const FlowVector field = space.to_field(unknowns);

        FEFaceValues<3> wall(space.mapping, space.velocity_element, QGauss<2>(2),
                             update_values | update_quadrature_points);
        std::vector<Tensor<1, 3>> values(wall.n_quadrature_points);
        for (const auto &cell : space.owned_cells())
          for (const unsigned int face : cell->face_indices())
            if (cell->at_boundary(face))
              {
                wall.reinit(cell, face);
                wall[FEValuesExtractors::Vector(0)].get_function_values(field.block(0),
                                                                        values);
                for (const unsigned int q : wall.quadrature_point_indices())
                  EXPECT_LT(
                    (values[q] - wall.quadrature_point(q) - Point<3>(1, 2, 3)).norm(),
                    1e-12);
              }
      }
  }

  template <int dim>
  void compare_indicators(const unsigned int degree)
  {
    const Settings resolved =
      read_input(
        CAVITY_CASES "/cavity.prm",
        {"Dimension=" + std::to_string(dim), "Output/Probes=", "Geometry/Grading=3",
         dim == 2 ? "Geometry/Upper corner=1, 1.3" : "Geometry/Upper corner=1, 1.3, 0.8"})
        .settings;
    const Domain<dim> domain(
      resolved.geometry, [](double /*n_cells*/, unsigned int /*usual*/) { return 2U; });
    const FlowModel model(resolved.model, domain);

    parallel::distributed::Triangulation<dim> mesh(world());
    domain.copy_to(mesh);
    mesh.refine_global(2);
    refine_here_and_there(mesh);
    TaylorHood<dim> space(domain, mesh, degree);
    space.distribute_dofs();
    space.constrain(model, /*time=*/0, false);

    FlowVector noise = space.make_field();
    fill_with_noise(noise.block(0));
    const FlowVector         field = space.to_field(noise);
    const DiscreteModel<dim> discrete(space, model);
    const Flow<dim>          flow{discrete, field, field.block(0)};
    const Vector<float>      ours = kelly_indicator_in_box(flow, 2),
                        theirs    = kelly_indicator(flow, 2);
    for (const auto &cell : space.owned_cells())
      EXPECT_NEAR(ours[cell->active_cell_index()] / theirs[cell->active_cell_index()], 1,
                  1e-6);
  }

  TEST(KellyIndicator, IsThatOfDealIIInABox)
  {
    compare_indicators<2>(4);
    compare_indicators<3>(2);
  }

  TEST(AssembledAndMatrixFree, AgreeIn2D)
  {
    for (const unsigned int degree : {2, 3, 4})
      compare_all_kinds<2>(degree);
  }

  TEST(AssembledAndMatrixFree, AgreeIn3D)
  {
    for (const unsigned int degree : {2, 3, 4})
      compare_all_kinds<3>(degree);
  }
} // namespace
