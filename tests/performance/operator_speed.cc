// How fast the parts of an iteration are on the two large cavities, beside the speed at
// which this machine streams vectors through memory. benchmark.py runs it.

#include <cavity/base/memory.h>
#include <cavity/base/text.h>
#include <cavity/discretization/stokes_system.h>
#include <cavity/input/input.h>
#include <cavity/solver/inverses.h>

#include <deal.II/base/timer.h>

#include <deal.II/distributed/tria.h>

#include <iostream>

namespace
{
  using namespace Cavity;
  using namespace dealii;

  /// The median of several runs.
  double seconds_for(const std::function<void()> &work)
  {
    std::array<double, 11> seconds{};

    for (double &lap : seconds)
      {
        const Timer timer;
        work();
        lap = Utilities::MPI::max(timer.wall_time(), world());
      }
    std::sort(seconds.begin(), seconds.end());
    return seconds[seconds.size() / 2];
  }

  void print(const std::string &line)
  {
    if (this_rank() == 0)
      std::cout << line << std::endl;
  }

  /// `x += a y` reads two vectors and writes one, each far larger than the caches.
  double bytes_per_second()
  {
    const IndexSet share =
      Utilities::MPI::create_evenly_distributed_partitioning(world(), 60000000);
    DistributedVector x(share, world()), y(x);
    return 3. * sizeof(double) * x.size() / seconds_for([&] { x.add(2., y); });
  }

  template <int dim>
  void
  measure(const std::string &file, const unsigned int refinements, const double bandwidth)
  {
    const Settings    resolved = read_input(file, {concat("Dimension=", dim)}).settings;
    const Domain<dim> domain(
      resolved.geometry, [](double /*n_cells*/, unsigned int /*usual*/) { return 0U; });
    const FlowModel model(resolved.model, domain);

    parallel::distributed::Triangulation<dim> mesh(
      world(), Triangulation<dim>::limit_level_difference_at_vertices,
      parallel::distributed::Triangulation<dim>::construct_multigrid_hierarchy);
    domain.copy_to(mesh);
    mesh.refine_global(refinements);
    TaylorHood<dim> space(domain, mesh, 2);
    space.distribute_dofs();
    space.constrain(model, /*time=*/0, true);

    const DiscreteModel<dim> discrete(space, model);
    const StokesSystem       system(discrete, Operators::matrix_free);
    const LinearProblem      problem{resolved.solver, model, system, &discrete};
    const Inverses inverses = make_inverses(problem, choose_set_ups({}, {}).front(), {});
    FlowVector     x = zero_like(system.rhs), y = x;
    x.block(0) = velocity_noise(system);
    x.block(1) = pressure_noise(system);

    const double A       = seconds_for([&] { system.A.vmult(y, x); });
    const double v_cycle = seconds_for([&] { inverses.M.vmult(y.block(0), x.block(0)); });
    const double E       = seconds_for([&] { system.E.vmult(y.block(0), x.block(1)); });
    const double mass    = seconds_for([&] { inverses.B.vmult(y.block(1), x.block(1)); });

    // The least that A can move: the vectors as above, and each cell's indices.
    const double indices =
      space.velocity_element.n_dofs_per_cell() + space.pressure_element.n_dofs_per_cell();
    const double bytes = 3. * sizeof(double) * x.size() +
                         sizeof(unsigned int) * indices * mesh.n_global_active_cells();
    print(concat("| ", dim, "D | ", fixed(1e3 * v_cycle, 1), " | ", fixed(1e3 * mass, 1),
                 " | ", fixed(1e3 * E, 1), " | ", fixed(1e3 * A, 1), " | ",
                 fixed(bytes / A / 1e9, 1), " | ", fixed(bandwidth / 1e9, 1), " |"));
  }
} // namespace

int main(int argc, char **argv)
{
  try
    {
      const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
      const std::string                      file = argc == 2 ? argv[1] : "";
      prefer_huge_pages(available_memory() / n_ranks() / 2);

      const double bandwidth = bytes_per_second();
      print(
        "| Cavity | V-cycle ms | mass solve ms | E ms | A ms | A GB/s | memory GB/s |");
      print("|---|---|---|---|---|---|---|");
      measure<2>(file, 9, bandwidth);
      measure<3>(file, 5, bandwidth);
    }
  catch (const std::exception &error)
    {
      std::cerr << error.what() << '\n';
      return 1;
    }
}
