#include <cavity/base/text.h>
#include <cavity/discretization/matrix_free/stokes_operator.h>
#include <cavity/input/command_line.h>
#include <cavity/output/console.h>
#include <cavity/solver/messages.h>

#include <iomanip>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    std::string describe_scheme(const Settings &settings, const FlowModel &model)
    {
      if (settings.mac)
        return concat("MAC on ", settings.mac->cells, " x ", settings.mac->cells,
                      " cells");
      const unsigned int degree = settings.discretization.highest_degree;
      return concat(
        "Taylor-Hood ", settings.discretization.lowest_degree < degree ? "up to Q" : "Q",
        degree, "-Q", degree - 1, ", ",
        model.viscous_term == ViscousTerm::laplace ? "laplace" : "stress", " form");
    }

    template <int dim>
    void print_sizes(const Domain<dim> &domain, Log &log)
    {
      // By the divergence theorem, the volume is the outward flux of x / dim.
      std::map<types::boundary_id, double> areas;
      double                               volume = 0;
      for_each_boundary_face(domain.sampling_mesh(), domain.mapping(), QGauss<dim - 1>(4),
                             [&](const auto &face, const auto &wall) {
                               for (const unsigned int q :
                                    wall.quadrature_point_indices())
                                 {
                                   areas[face->boundary_id()] += wall.JxW(q);
                                   volume += wall.quadrature_point(q) *
                                             wall.normal_vector(q) * wall.JxW(q) / dim;
                                 }
                             });

      Row sides, boundaries;
      for (unsigned int d = 0; d < dim; ++d)
        sides.push_back(concat(std::setprecision(4), domain.bounds.side_length(d)));
      for (const auto &[id, area] : areas)
        boundaries.push_back(
          concat(std::setprecision(4), domain.boundaries.title(id), ": ", area));

      const auto &[lower, upper] = domain.bounds.get_boundary_points();
      log.print(concat("Domain      ", boost::join(sides, " x "), ", from ",
                       to_text(domain.to_user(lower), dim), " to ",
                       to_text(domain.to_user(upper), dim), ", with the ",
                       dim == 2 ? "area " : "volume ", std::setprecision(4), volume));
      log.print((dim == 2 ? "Lengths     " : "Areas       ") +
                boost::join(boundaries, ", "));
    }
  } // namespace

  void print_table(const Table &table, Log &log)
  {
    std::vector<std::size_t> widths;
    for (const Row &row : table.rows)
      {
        widths.resize(std::max(widths.size(), row.size()));
        for (std::size_t i = 0; i + 1 < row.size(); ++i)
          widths[i] = std::max(widths[i], row[i].size());
      }

    log.print("");
    for (const Row &row : table.rows)
      {
        std::string line;
        for (std::size_t i = 0; i < row.size(); ++i)
          line +=
            row[i] + std::string(widths[i] + 2 - std::min(widths[i], row[i].size()), ' ');
        log.print(boost::trim_right_copy(line));
      }
    for (const std::string &remark : table.remarks)
      log.print(remark);
  }

  void print_problem(const Settings      &settings,
                     const FlowModel     &model,
                     const BoundaryNames &names,
                     Log                 &log)
  {
    log.print(concat(program_version(),
                     settings.is_unsteady() ? ": unsteady Navier-Stokes" :
                     model.density > 0      ? ": steady Navier-Stokes" :
                                              ": Stokes",
                     " flow in ", settings.dimension(), "D on ", n_ranks(),
                     n_ranks() == 1 ? " rank" : " ranks"));
    log.print("Scheme      " + describe_scheme(settings, model));
    if (const StepRule &steps = settings.time.steps; settings.is_unsteady())
      log.print(
        concat("Time        from ",
               is_zero(settings.model.initial_velocity) ? "rest" : "the given velocity",
               " to t = ", settings.model.end_time,
               steps.fixed_length ? ", by BDF2 with steps of " :
                                    ", by BDF with steps for a tolerance of ",
               steps.fixed_length.value_or(steps.tolerance)));
    if (!settings.model.constants.empty())
      log.print("Constants   " + settings.model.sources->at("Constants").text);
    log.print(
      concat("Fluid       viscosity ", settings.model.viscosity.text(),
             model.density > 0 ? concat(", density ", model.density) : "",
             settings.model.drag.is_zero() ? "" : ", drag " + settings.model.drag.text(),
             is_zero(model.body_force) ? "" : ", with a body force"));

    // Boundaries in one line share a flow rate.
    std::map<std::pair<std::string, std::string>, Row> names_with;
    for (const auto &[id, boundary] : model.boundaries)
      names_with[{boundary.condition(), boundary.opening}].push_back(names.title(id));
    for (const auto &[condition, titles] : names_with)
      log.print("Boundary    " + boost::join(titles, ", ") + ": " + condition.first);

    if (model.is_enclosed() || model.free_motions.empty())
      log.print(
        model.is_enclosed() ?
          concat("System      singular, since the flow is ",
                 model.has(BoundaryKind::periodic) ? "periodic" : "enclosed",
                 "; the pressure gets zero mean") :
          "System      regular, since an open or traction boundary sets the pressure");
    if (const std::size_t count = model.free_motions.size(); count > 0)
      log.print(concat("System      singular in the velocity, since the walls leave ",
                       count, count == 1 ? " rigid motion" : " rigid motions",
                       " free; the mean motion is set to zero"));
    log.print("Solver      " + describe_solver(settings.solver, model.density > 0 &&
                                                                  !model.is_unsteady()));
    if (const SolverSettings &solver = settings.solver;
        solver.operators == Operators::matrix_free ||
        (solver.uses_gsts() && solver.velocity_solver == VelocitySolver::multigrid))
      log.print(concat("SIMD width  ", simd_width(), " bits (", simd_width() / 64,
                       simd_width() == 64 ? " double)" : " doubles)"));
  }

  template <int dim>
  void print_domain(const Settings &settings, const Domain<dim> &domain, Log &log)
  {
    print_sizes(domain, log);
    for (const std::string &remark : domain.remarks)
      log.print("Mesh        " + remark);
    if (settings.mac)
      {
        const double n = settings.mac->cells;
        return log.print(concat("First solve ", with_commas(n * n), " cells, ",
                                with_commas(3 * n * n - 2 * n), " unknowns"));
      }

    const Triangulation<dim> &coarse =
      domain.periodic ? domain.periodic->cells : domain.coarse_mesh;
    const unsigned int refinements = first_refinements(domain);
    const double       n_cells     = std::ldexp(coarse.n_cells(), dim * refinements);
    const bool is_users_mesh = domain.is_from_file || settings.geometry.subdivisions;
    if (refinements > domain.refinements_to_go())
      log.print("Mesh        refined once, since Taylor-Hood elements are unstable on "
                "so few cells");
    else if (is_users_mesh && !settings.refinement.initial && refinements > 0)
      log.print(concat("Mesh        by default each of your cells is cut into ",
                       with_commas(n_cells / domain.coarse_mesh.n_cells()),
                       ". Set Refinement/Initial = 0 to solve on them as they are"));
    log.print(
      concat("First solve ", with_commas(n_cells), " cells, ",
             with_commas(count_unknowns(coarse, refinements,
                                        first_degree(settings.discretization, domain))),
             " unknowns"));
  }

  CAVITY_INSTANTIATE(print_domain);

  std::string reynolds_line(const SolveReport &solve)
  {
    if (!solve.newton || !solve.converged())
      return "";
    const Reynolds &scales  = solve.newton->reynolds;
    const double    density = solve.newton->density;
    return concat(std::setprecision(5), "Inertia     Reynolds number ",
                  scales.at(density), " = density ", density, " x speed ", scales.speed,
                  " x length ", scales.length, " / viscosity ", scales.viscosity, '\n');
  }

  void
  print_cycle(const std::vector<CycleRecord> &cycles, const Settings &settings, Log &log)
  {
    const CycleRecord &cycle = cycles.back();

    std::string heading, row;
    const auto  column = [&](const std::string &title, const int width,
                            const auto &value) {
      heading += concat(std::setw(width), title);
      row += concat(' ', std::setw(width - 1), value);
    };
    column("cycle", 5, cycles.size() - 1);
    column("cells", 11, with_commas(double(cycle.cells)));
    if (settings.refinement.accuracy)
      column("degree", 8, *cycle.degree);
    column("unknowns", 12, with_commas(double(cycle.unknowns)));
    if (cycle.solve.newton)
      column("Newton", 8, cycle.solve.newton->steps);
    if (cycle.solve.time)
      column("steps", 8, cycle.solve.time->steps);
    column("iterations", 12, cycle.solve.iterations());
    column("residual", 10, scientific(cycle.solve.residual(), 1));
    column("setup s", 9, fixed(cycle.seconds.setup, 2));
    column("solve s", 9, fixed(cycle.seconds.solve, 2));
    if (cycle.quantities && settings.refinement.accuracy)
      column("accuracy", 10,
             cycle.quantities->accuracy ?
               scientific(cycle.quantities->accuracy->value, 1) :
               "-");
    for (const ErrorKind &kind : error_kinds)
      if (cycle.quantities && cycle.quantities->errors.*kind.member)
        {
          const std::optional<double> &rate = cycle.rates.*kind.member;
          column(kind.heading, 11,
                 scientific(*(cycle.quantities->errors.*kind.member), 3));
          column("rate", 6, rate ? fixed(*rate, 2) : "-");
        }

    if (cycles.size() == 1)
      log.print(reynolds_line(cycle.solve) + '\n' + heading);
    log.print(row);
    if (cycle.solve.observed_rate)
      log.print(
        concat(std::setprecision(4), "  observed rate ", *cycle.solve.observed_rate));
  }

  void print_comparison(const std::vector<ComparisonRow> &rows, Log &log)
  {
    print_table(comparison_table(rows), log);

    for (const ComparisonRow &row : rows)
      if (!row.solve.converged())
        log.detail(
          concat(row.name, " at viscosity ", row.viscosity, ": ", row.solve.failure));
  }

  void print_location(const Input &input, Log &log)
  {
    const OutputSettings &output = input.settings.output;
    log.print(
      concat("\nResults are in ", output.directory.string(), ": ",
             output.report ? "report.html, " : "",
             output.fields ? "solution.pvd (for ParaView), " : "",
             input.settings.dimension() == 2 && output.picture ? "flow.svg, " : "",
             input.settings.is_unsteady() ? "history.csv, " : "",
             input.comparison.empty() ? "" : "comparison.csv, comparison.svg, ",
             "summary.json"));
  }
} // namespace Cavity
