#include <cavity/solver/newton.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// After a step above the first size the Jacobian is Picard's, and after one below
    /// the second it is Newton's. Between them, the weight of Newton's terms is linear.
    constexpr double picard_step = 0.2, newton_step = 0.02;

    /// The linearization says little about a flow that differs by more than this
    /// fraction, so a longer step is cut back to it.
    constexpr double longest_step = 0.5;

    /// A step makes progress if it is shorter than all before by this factor. So many in
    /// a row that make none show a failure, and one that had to be damped counts twice.
    constexpr double       least_progress = 0.95;
    constexpr unsigned int patience       = 8;
  } // namespace

  template <int dim>
  bool Newton::solve(const Discretization<dim> &discretization,
                     FlowVector                &x,
                     const LinearSolve         &solve_linearized)
  {
    double shortest = std::numeric_limits<double>::max();
    for (unsigned int in_vain = 0; in_vain < patience;)
      {
        const FlowVector field = discretization.space.to_field(x);
        const double     weight =
          std::clamp((picard_step - distance) / (picard_step - newton_step), 0., 1.);
        const Inertia inertia{density, field.block(0), blends_picard ? weight : 1,
                              mass_term};
        system.reset(); // to make room
        system = discretization.linearize(inertia);

        const FlowVector last = x;
        const NewtonStep step = solve_linearized(*system, inertia, last, x);
        if (step.outcome != NewtonStep::Outcome::stepped)
          return step.outcome == NewtonStep::Outcome::finished;

        distance = step.size;
        if (is_rough && distance < short_step)
          return true;

        const bool is_damped = distance > longest_step;
        if (is_damped)
          x.sadd(longest_step / distance, 1 - longest_step / distance, last);
        in_vain =
          distance < least_progress * shortest ? 0 : in_vain + (is_damped ? 2 : 1);
        shortest = std::min(shortest, distance);
      }
    return false;
  }

  template bool
  Newton::solve(const Discretization<2> &, FlowVector &, const LinearSolve &);
  template bool
  Newton::solve(const Discretization<3> &, FlowVector &, const LinearSolve &);
} // namespace Cavity
