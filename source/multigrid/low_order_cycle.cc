#include <cavity/algebra/chebyshev.h>
#include <cavity/algebra/multiplicative.h>
#include <cavity/discretization/diagonals.h>
#include <cavity/multigrid/linear_correction.h>
#include <cavity/multigrid/low_order_cycle.h>
#include <cavity/multigrid/refined_correction.h>

namespace Cavity
{
  template <int dim>
  Operator low_order_cycle(const DiscreteModel<dim>      &discrete,
                           const SaddlePointOperator     &system,
                           const LowOrderParts           &parts,
                           const std::optional<CutCells> &cut_cells)
  {
    Assert(parts.between_nodes || parts.on_cells, dealii::ExcInternalError());

    // Linear elements on the cells take the lowest 1 / degree^2 of the spectrum, and the
    // smoother must reach a little further down. Its steps grow with the root of that
    // range. Linear elements between the nodes leave it far less, so one step does. The
    // least degree and that step's range are empirical: more steps trade products with M
    // for iterations.
    constexpr unsigned int least_degree      = 3;
    constexpr double       range_of_one_step = 3;
    const unsigned int     degree = std::max(discrete.space.degree, least_degree);
    const unsigned int     steps  = parts.on_cells ? degree : 1;
    const double range = parts.on_cells ? degree * degree + 1 : range_of_one_step;
    const DistributedVector diagonal = velocity_diagonal(discrete);

    std::vector<Operator> corrections{
      chebyshev_smoother(system.M, diagonal, steps, range)};
    if (cut_cells)
      corrections.push_back(cut_cells->velocity_inverse());
    if (parts.between_nodes)
      corrections.push_back(correction_between_nodes(discrete));
    if (parts.on_cells)
      corrections.push_back(correction_on_active_cells(discrete, parts.cut_contrast));

    // Going back the same way makes the result symmetric.
    const std::vector<Operator> way_back(corrections.rbegin() + 1, corrections.rend());
    corrections.insert(corrections.end(), way_back.begin(), way_back.end());
    return multiplicative(system.M, corrections, diagonal);
  }

  CAVITY_INSTANTIATE(low_order_cycle);
} // namespace Cavity
