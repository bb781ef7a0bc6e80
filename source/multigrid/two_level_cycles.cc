// The two cycles for M that smooth on the active cells only, and leave the rest to
// algebraic multigrid.

#include <cavity/algebra/chebyshev.h>
#include <cavity/algebra/multiplicative.h>
#include <cavity/discretization/diagonals.h>
#include <cavity/multigrid/cycles.h>
#include <cavity/multigrid/linear_correction.h>
#include <cavity/multigrid/refined_correction.h>

namespace Cavity
{
  namespace
  {
    /// Smooth with Chebyshev @p steps that reach @p range times below the largest
    /// eigenvalue, and make the @p corrections. Going back the same way makes the cycle
    /// symmetric.
    template <int dim>
    Operator smoothed_cycle(const DiscreteModel<dim>  &discrete,
                            const SaddlePointOperator &system,
                            const unsigned int         steps,
                            const double               range,
                            std::vector<Operator>      corrections)
    {
      Assert(!corrections.empty(), dealii::ExcEmptyObject());
      const DistributedVector diagonal =
        copy_like(system.layout().block(0), velocity_diagonal(discrete));
      corrections.insert(corrections.begin(),
                         chebyshev_smoother(system.M, diagonal, steps, range));

      const std::vector<Operator> way_back(corrections.rbegin() + 1, corrections.rend());
      corrections.insert(corrections.end(), way_back.begin(), way_back.end());
      return multiplicative(system.M, corrections, diagonal);
    }
  } // namespace

  // Linear elements take the lowest 1 / degree^2 of the spectrum. The smoother takes the
  // rest, and reaches a quarter further to leave no gap between them.
  template <int dim>
  Operator algebraic_cycle(const DiscreteModel<dim>  &discrete,
                           const SaddlePointOperator &system)
  {
    const unsigned int degree = discrete.space.degree;
    return smoothed_cycle(discrete, system, degree, 1.25 * degree * degree,
                          {correction_on_active_cells(discrete)});
  }

  template <int dim>
  Operator low_order_cycle(const DiscreteModel<dim>      &discrete,
                           const SaddlePointOperator     &system,
                           const LowOrderParts           &parts,
                           const std::optional<CutCells> &cut_cells)
  {
    std::vector<Operator> corrections;
    if (cut_cells)
      corrections.push_back(cut_cells->velocity_inverse());
    if (parts.between_nodes)
      corrections.push_back(correction_between_nodes(discrete));
    if (parts.on_cells)
      corrections.push_back(correction_on_active_cells(discrete, parts.cut_contrast));

    // Linear elements on the cells leave far more to the smoother than those between the
    // nodes do.
    const unsigned int steps = parts.on_cells ? 3 : 1;
    const double       range = parts.on_cells ? 10 : 3;
    return smoothed_cycle(discrete, system, steps, range, corrections);
  }

  CAVITY_INSTANTIATE(algebraic_cycle);
  CAVITY_INSTANTIATE(low_order_cycle);
} // namespace Cavity
