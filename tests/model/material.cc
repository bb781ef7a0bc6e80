#include "../discrete_case.h"

namespace
{
  using namespace Cavity;

  // The flow `(y^2, 0)` has the shear rate 2 y, so a power law's viscosity is known at
  // each point.
  TEST(Material, MayDependOnTheLocalFlow)
  {
    const DiscreteCase<2> problem({}, 2, 2);
    DistributedVector     velocity(problem.space.velocity.with_ghosts);
    CellGeometry<2>       nodes(
            problem.space.mapping,
            {problem.space.velocity_element.base_element(0).get_unit_support_points(),
             std::vector<double>(9, 1.)});
    for (const auto &cell : problem.space.owned_cells())
      {
        nodes.reinit(cell);
        const std::vector<DofIndex> dofs = problem.space.velocity.dofs_on(cell);
        for (unsigned int node = 0; node < 9; ++node)
          velocity(dofs[problem.space.dofs_by_node[node][0]]) =
            std::pow(nodes.position(node)[1], 2);
      }
    velocity.zero_out_ghost_values();
    velocity.update_ghost_values();

    FlowModel thinning                       = problem.model;
    thinning.material.has_constant_viscosity = false;
    thinning.material.coefficients_at        = [](const MaterialPoint &point) {
      return Coefficients<double>{1 / std::sqrt(point.shear_rate), 0};
    };
    const DiscreteModel<2> table(problem.space, thinning, {}, &velocity);

    CellGeometry<2> geometry(problem.space.mapping, problem.space.quadrature);
    for (const auto &cell : problem.space.owned_cells())
      {
        geometry.reinit(cell);
        for (unsigned int q = 0; q < problem.space.quadrature.size(); ++q)
          EXPECT_NEAR(table.coefficients_on(cell)[q].viscosity,
                      1 / std::sqrt(2 * geometry.position(q)[1]), 1e-12);
      }
  }
} // namespace
