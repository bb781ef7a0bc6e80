#include <cavity/base/text.h>
#include <cavity/discretization/matrix_free/stokes_operator.h>
#include <cavity/input/command_line.h>
#include <cavity/output/console.h>
#include <cavity/solver/linear_solver.h>

#include <iomanip>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    using Row = std::vector<std::string>;

    /// The rows under an empty line, in columns as wide as they need.
    void print_table(const std::vector<Row> &rows, Log &log)
    {
      std::vector<std::size_t> widths(rows[0].size());
      for (const Row &row : rows)
        for (std::size_t i = 0; i < row.size(); ++i)
          widths[i] = std::max(widths[i], row[i].size());

      log.print("");
      for (const Row &row : rows)
        {
          std::string line;
          for (std::size_t i = 0; i < row.size(); ++i)
            line += row[i] + std::string(widths[i] - row[i].size() + 3, ' ');
          log.print(boost::trim_copy(line));
        }
    }

    /// The digits of a @p value that its error @p bar supports, and the first that it
    /// does not. There is room for a sign, so that a column's digits line up.
    std::string digits(double value, const std::optional<double> &bar, int decimals = 6)
    {
      if (bar == 0. && value == 0)
        return " 0";
      if (bar && *bar > 0)
        {
          // A bar above 9 units is shown as one of the next.
          const double unit = std::pow(10, std::ceil(std::log10(*bar / 9)));
          value             = std::round(value / unit) * unit;
          if (value == 0)
            return " 0";
          decimals = std::clamp(int(std::log10(std::abs(value) / unit) + 1e-9), 0, 14);
        }
      return (value < 0 ? "" : " ") + scientific(value == 0 ? 0 : value, decimals);
    }

    /// The first components of a @p vector, and their bar, rounded upwards.
    std::string numbers(const Coordinates           &vector,
                        const unsigned int           count,
                        const std::optional<double> &bar,
                        const int                    decimals = 6)
    {
      Row words;
      for (unsigned int d = 0; d < count; ++d)
        words.push_back(digits(vector.at(d), bar, decimals));
      if (bar > 0.)
        {
          const double unit = std::pow(10, std::floor(std::log10(*bar)));
          words.push_back("+- " + scientific(std::ceil(*bar / unit) * unit, 0));
        }
      return boost::join(words, " ");
    }

    std::string
    number(const double value, const std::optional<double> &bar, const int decimals = 6)
    {
      return numbers({{value}}, 1, bar, decimals);
    }

    /// The results that show best how a run converges, each with its heading.
    std::vector<std::pair<std::string, double>> main_results(const Quantities &quantities)
    {
      std::vector<std::pair<std::string, double>> results{
        {"rms speed", quantities.velocity_rms}};
      if (quantities.vortices && !quantities.vortices->empty())
        results.emplace_back("psi of vortex 1",
                             quantities.vortices->front().stream_function);
      if (!quantities.probes.empty())
        results.emplace_back("u at probe 1", quantities.probes[0].velocity[0]);
      for (const BoundaryLoad &load : quantities.boundaries)
        if (!load.has_velocity_jump && results.size() < 4)
          results.emplace_back("force on " + load.name, to_point<3>(load.force).norm());
      return results;
    }

    /// Under uniform refinement, three meshes in a row show the order of convergence.
    void
    print_history(const std::vector<CycleRecord> &cycles, const bool has_order, Log &log)
    {
      std::vector<Row> rows(cycles.size() + 1);
      for (std::size_t i = 0; i < rows.size(); ++i)
        rows[i].push_back(i == 0 ? "mesh" : std::to_string(i - 1));
      for (const auto &[heading, last] : main_results(*cycles.back().quantities))
        {
          std::vector<double> values;
          rows[0].push_back(' ' + heading);
          rows[0].resize(rows[0].size() + (has_order ? 1 : 0), "order");
          for (std::size_t i = 0; i < cycles.size(); ++i)
            {
              values.push_back(std::nan(""));
              for (const auto &[name, value] : main_results(*cycles[i].quantities))
                values.back() = name == heading ? value : values.back();
              rows[i + 1].push_back(std::isnan(values[i]) ? " -" :
                                                            digits(values[i], {}, 8));
              const double order = i < 2 ?
                                     std::nan("") :
                                     std::log2(std::abs((values[i - 1] - values[i - 2]) /
                                                        (values[i] - values[i - 1])));
              if (has_order)
                rows[i + 1].push_back(std::isfinite(order) ? fixed(order, 1) : "-");
            }
        }
      print_table(rows, log);
    }

    std::string describe_scheme(const Parameters &parameters, const FlowModel &model)
    {
      const DiscretizationParameters &discretization = parameters.discretization;
      if (discretization.scheme == Scheme::mac)
        return concat("MAC on ", discretization.mac_cells, " x ",
                      discretization.mac_cells, " cells");
      const unsigned int degree = parameters.highest_degree();
      return concat(
        "Taylor-Hood ",
        parameters.refinement.accuracy && !discretization.named_degree ? "up to Q" : "Q",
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
          concat(std::setprecision(4), domain.boundaries.label(id), ": ", area));

      const auto &[lower, upper] = domain.bounds.get_boundary_points();
      log.print(concat("Domain      ", boost::join(sides, " x "), ", from ",
                       to_text(domain.to_user(lower), dim), " to ",
                       to_text(domain.to_user(upper), dim), ", with the ",
                       dim == 2 ? "area " : "volume ", std::setprecision(4), volume));
      log.print((dim == 2 ? "Lengths     " : "Areas       ") +
                boost::join(boundaries, ", "));
    }

    void
    print_boundaries(const Quantities &quantities, const unsigned int dimension, Log &log)
    {
      std::vector<Row> rows{{"boundary", " flux out", " force on it", " torque"}};
      Row              singular;
      for (const BoundaryLoad &load : quantities.boundaries)
        {
          // Among results with bars, many digits would look reliable.
          const int decimals = quantities.accuracy ? 2 : 6;
          rows.push_back({load.name, number(load.flux, load.flux_error, 3),
                          numbers(load.force, dimension, load.force_error, decimals),
                          dimension == 2 ?
                            number(load.torque[2], load.torque_error, decimals) :
                            numbers(load.torque, 3, load.torque_error, decimals)});
          if (load.has_velocity_jump)
            singular.push_back(load.name);
        }
      print_table(rows, log);
      if (!singular.empty())
        log.print("The force on " + boost::join(singular, ", ") +
                  " does not converge: the velocity jumps where they meet.");
    }
  } // namespace

  void print_problem(const Parameters &parameters, const FlowModel &model, Log &log)
  {
    log.print(concat(program_version(),
                     model.density > 0 ? ": steady Navier-Stokes" : ": Stokes",
                     " flow in ", parameters.dimension(), "D on ", n_ranks(),
                     n_ranks() == 1 ? " rank" : " ranks"));
    log.print("Scheme      " + describe_scheme(parameters, model));

    std::map<std::string, Row> names_with;
    for (const auto &[id, boundary] : model.boundaries)
      names_with[boundary.condition()].push_back(boundary.name);
    for (const auto &[condition, names] : names_with)
      log.print("Boundary    " + boost::join(names, ", ") + ": " + condition);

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
    log.print("Solver      " + describe_solver(parameters));
    if (parameters.operators() == Operators::matrix_free ||
        parameters.uses(VelocitySolver::multigrid))
      log.print(concat("SIMD width  ", simd_width(), " bits (", simd_width() / 64,
                       simd_width() == 64 ? " double)" : " doubles)"));
  }

  template <int dim>
  void print_domain(const Parameters &parameters, const Domain<dim> &domain, Log &log)
  {
    print_sizes(domain, log);
    for (const std::string &remark : domain.remarks)
      log.print("Mesh        " + remark);
    if (parameters.discretization.scheme == Scheme::mac)
      {
        const double n = parameters.discretization.mac_cells;
        return log.print(concat("First solve ", with_commas(n * n), " cells, ",
                                with_commas(3 * n * n - 2 * n), " unknowns"));
      }

    const Triangulation<dim> &coarse =
      domain.periodic ? domain.periodic->cells : domain.coarse_mesh;
    const unsigned int refinements = first_refinements(domain);
    const double       n_cells     = std::ldexp(coarse.n_cells(), dim * refinements);
    const bool is_users_mesh = domain.is_from_file || parameters.geometry.subdivisions;
    if (refinements > domain.refinements_to_go())
      log.print("Mesh        refined once, since Taylor-Hood elements are unstable on "
                "so few cells");
    else if (is_users_mesh && !parameters.refinement.initial && refinements > 0)
      log.print(concat("Mesh        by default each of your cells is cut into ",
                       with_commas(n_cells / domain.coarse_mesh.n_cells()),
                       ". Set Refinement/Initial = 0 to solve on them as they are"));
    log.print(concat(
      "First solve ", with_commas(n_cells), " cells, ",
      with_commas(count_unknowns(coarse, refinements, first_degree(parameters, domain))),
      " unknowns"));
  }

  CAVITY_INSTANTIATE(print_domain);

  void print_cycle(const std::vector<CycleRecord> &cycles,
                   const Parameters               &parameters,
                   Log                            &log)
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
    if (parameters.refinement.accuracy)
      column("degree", 8, *cycle.degree);
    column("unknowns", 12, with_commas(double(cycle.unknowns)));
    if (cycle.solve.newton)
      column("Newton", 8, cycle.solve.newton->steps);
    column("iterations", 12, cycle.solve.iterations());
    column("residual", 10, scientific(cycle.solve.residual(), 1));
    column("setup s", 9, fixed(cycle.seconds.setup, 2));
    column("solve s", 9, fixed(cycle.seconds.solve, 2));
    if (cycle.quantities && parameters.refinement.accuracy)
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

    if (const auto &newton = cycle.solve.newton;
        newton && cycle.solve.converged() && cycles.size() == 1)
      log.print(concat(std::setprecision(5), "Inertia     Reynolds number ",
                       newton->reynolds.at(newton->density), " = density ",
                       newton->density, " x speed ", newton->reynolds.speed, " x length ",
                       newton->reynolds.length, " / viscosity ",
                       newton->reynolds.viscosity));
    if (cycles.size() == 1)
      log.print('\n' + heading);
    log.print(row);
    if (cycle.solve.observed_rate)
      log.print(
        concat(std::setprecision(4), "  observed rate ", *cycle.solve.observed_rate));
  }

  void print_quantities(const std::vector<CycleRecord> &cycles,
                        const Parameters               &parameters,
                        Log                            &log)
  {
    const Quantities  &quantities = *cycles.back().quantities;
    const unsigned int dimension  = parameters.dimension();
    if (cycles.size() > 1)
      print_history(cycles, parameters.refinement.strategy() == Strategy::uniform, log);
    if (quantities.vortices && quantities.vortices->empty())
      log.print("\nNo vortex stands clear of the numerical error. A slow or a slender "
                "one may show on a finer mesh.");
    else if (quantities.vortices)
      {
        std::vector<Row> rows{{"vortex", " centre", " stream function", " vorticity"}};
        for (const Vortex &vortex : *quantities.vortices)
          rows.push_back({std::to_string(rows.size()),
                          numbers(vortex.center, 2, vortex.center_error,
                                  to_point<2>(vortex.center).norm() < 1e4 ? 6 : 12),
                          number(vortex.stream_function, vortex.stream_function_error),
                          number(vortex.vorticity, vortex.vorticity_error)});
        print_table(rows, log);
        log.print("Weaker vortices need a finer mesh where they are, and Solver/Defect "
                  "corrections.");
      }

    if (!quantities.probes.empty())
      {
        std::vector<Row> rows{{"probe", " velocity", " pressure"}};
        for (const PointValue &probe : quantities.probes)
          rows.push_back({to_text(probe.point, dimension),
                          numbers(probe.velocity, dimension, probe.velocity_error),
                          number(probe.pressure, probe.pressure_error)});
        print_table(rows, log);
      }
    for (const PointValue &probe : quantities.probes)
      if (quantities.accuracy && !probe.pressure_error)
        log.print("The pressure at " + to_text(probe.point, dimension) +
                  " does not converge: the flow is singular there.");

    print_boundaries(quantities, dimension, log);
    log.print(concat(
      "\nMean speed (rms)",
      number(quantities.velocity_rms, quantities.velocity_rms_error), "\nDissipation",
      number(quantities.dissipation, quantities.dissipation_error,
             quantities.accuracy ? 2 : 6),
      quantities.accuracy && !quantities.dissipation_error ? ", which does not converge" :
                                                             "",
      ", L2 norm of the divergence ", scientific(quantities.divergence_l2, 2)));

    // A jump along an edge, as in a periodic channel, makes no divergence.
    const double usual_gradient =
      quantities.velocity_rms * std::pow(quantities.volume, 0.5 - 1. / dimension);
    if (quantities.divergence_l2 > 1e-3 * usual_gradient &&
        std::any_of(quantities.boundaries.begin(), quantities.boundaries.end(),
                    [](const BoundaryLoad &load) { return load.has_velocity_jump; }))
      log.print("That includes the divergence at jumps in the wall velocity, such as the "
                "ends of a lid.\n"
                "This part does not fall with refinement, but it stays in the nearest "
                "cells and loses no fluid.");

    if (!quantities.accuracy && parameters.discretization.scheme != Scheme::mac)
      log.print("The errors were not estimated. For that, set Output/Error bars = true.");
    else if (quantities.accuracy && !quantities.accuracy->includes_geometry)
      log.print("The error bars are for the geometry in the file, and not for curves "
                "that it only approximates.");
  }

  void print_comparison(const std::vector<ComparisonRow> &rows, Log &log)
  {
    std::vector<Row> table{
      {"viscosity", "set-up", "IT", "setup s", "solve s", "RES", ""}};
    for (const ComparisonRow &row : rows)
      if (!row.obstacle.empty())
        table.push_back({row.viscosity, row.name, "-", "-", "-", "-", row.obstacle});
      else
        table.push_back({row.viscosity, row.name, std::to_string(row.solve.iterations()),
                         fixed(row.setup_seconds, 3), fixed(row.solve_seconds, 3),
                         scientific(row.solve.residual(), 4),
                         row.solve.converged() ? "" : "not converged"});
    print_table(table, log);

    for (const ComparisonRow &row : rows)
      if (!row.solve.converged())
        log.detail(
          concat(row.name, " at viscosity ", row.viscosity, ": ", row.solve.failure));
  }

  void print_location(const Input &input, Log &log)
  {
    const OutputParameters &output = input.parameters.output;
    log.print(
      concat("\nResults are in ", output.directory.string(), ": ",
             output.fields ? "solution.pvd (for ParaView), " : "",
             input.parameters.dimension() == 2 && output.picture ? "flow.svg, " : "",
             input.comparison.empty() ? "" : "comparison.csv, comparison.svg, ",
             "summary.json"));
  }
} // namespace Cavity
