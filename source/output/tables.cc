#include <cavity/base/text.h>
#include <cavity/output/tables.h>

#include <iomanip>

namespace Cavity
{
  namespace
  {
    /// The digits of a @p result that its error bar supports, and the first that it does
    /// not.
    std::string digits(const Measured &result, int decimals)
    {
      auto [value, bar] = result;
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

    /// Append the components of a @p vector from the @p first on. The last shows their
    /// bar.
    void append(Row                  &row,
                const MeasuredVector &vector,
                const unsigned int    first,
                const unsigned int    end,
                const int             decimals = 6)
    {
      for (unsigned int d = first; d < end; ++d)
        row.push_back(d + 1 < end ? digits(vector[d], decimals) :
                                    with_bar(vector[d], decimals));
    }

    /// Append a heading for each of those components.
    void append(Row               &row,
                const std::string &name,
                const std::string &letters,
                const unsigned int first,
                const unsigned int end)
    {
      for (unsigned int d = first; d < end; ++d)
        row.push_back(' ' + name + letters[d]);
    }

    /// At map coordinates, a place needs more digits.
    int decimals_for(const Coordinates &point)
    {
      return to_point<3>(point).norm() < 1e4 ? 6 : 12;
    }

    /// Under uniform refinement, three meshes in a row show the order of convergence.
    Table history_table(const std::vector<CycleRecord> &cycles, const Settings &settings)
    {
      const bool has_order = settings.refinement.marking == Marking::uniform;
      Table      table{"The main results on each mesh", {{"mesh"}}};
      std::vector<std::vector<NamedResult>> results;
      for (const CycleRecord &cycle : cycles)
        {
          table.rows.push_back({std::to_string(results.size())});
          results.push_back(named_results(*cycle.quantities, settings.dimension()));
        }

      unsigned int n_columns = 0;
      for (const NamedResult &last : results.back())
        {
          if (!last.is_main || ++n_columns > 4)
            continue;
          table.rows[0].push_back(' ' + last.name);
          table.rows[0].resize(table.rows[0].size() + (has_order ? 1 : 0), "order");
          std::vector<double> values;
          for (std::size_t i = 0; i < cycles.size(); ++i)
            {
              values.push_back(find_result(results[i], last.name)
                                 .value_or(Measured{std::nan("")})
                                 .value);
              table.rows[i + 1].push_back(std::isnan(values[i]) ? " -" :
                                                                  digits({values[i]}, 8));
              const double order = i < 2 ?
                                     std::nan("") :
                                     std::log2(std::abs((values[i - 1] - values[i - 2]) /
                                                        (values[i] - values[i - 1])));
              if (has_order)
                table.rows[i + 1].push_back(std::isfinite(order) ? fixed(order, 1) : "-");
            }
        }
      return table;
    }

    Table vortex_table(const std::vector<Vortex> &vortices)
    {
      if (vortices.empty())
        return {"Vortices",
                {},
                {"No vortex stands clear of the numerical error. A slow or a slender one "
                 "may show on a finer mesh."}};
      Table table{"Vortices",
                  {{"vortex", " x", " y", " stream function", " vorticity"}},
                  {"Weaker vortices need a finer mesh where they are, and Solver/Defect "
                   "corrections."}};
      for (const Vortex &vortex : vortices)
        {
          Row &row = table.rows.emplace_back(Row{std::to_string(table.rows.size())});
          append(row, {vortex.center, vortex.center_error}, 0, 2,
                 decimals_for(vortex.center));
          row.push_back(with_bar({vortex.stream_function, vortex.stream_function_error}));
          row.push_back(with_bar({vortex.vorticity, vortex.vorticity_error}));
        }
      return table;
    }

    Table probe_table(const Quantities &quantities, const unsigned int dimension)
    {
      Table table{"Probes", {{"probe"}}};
      append(table.rows[0], "velocity ", "uvw", 0, dimension);
      table.rows[0].emplace_back(" pressure");
      for (const PointValue &probe : quantities.probes)
        {
          Row &row = table.rows.emplace_back(Row{to_text(probe.point, dimension)});
          append(row, probe.velocity, 0, dimension);
          row.push_back(with_bar(probe.pressure));
          if (quantities.accuracy && !probe.pressure.error)
            table.remarks.push_back("The pressure at " + row[0] +
                                    " does not converge: the flow is singular there.");
        }
      return table;
    }

    /// Among results with bars, many digits of one that does not converge would look
    /// reliable.
    int decimals_without_bar(const Quantities &quantities)
    {
      return quantities.accuracy ? 2 : 6;
    }

    Table stress_table(const Quantities &quantities, const unsigned int dimension)
    {
      Table table{"Boundaries",
                  {{"boundary", dimension == 2 ? "length" : "area", " flux out",
                    " mean pressure", " mean shear stress", " largest shear stress"}}};
      for (const BoundaryLoad &load : quantities.boundaries)
        {
          const int decimals = decimals_without_bar(quantities);
          table.rows.push_back({load.title, concat(load.area.value), with_bar(load.flux),
                                with_bar(load.mean_pressure, decimals),
                                with_bar(load.mean_shear_stress, decimals),
                                load.has_singular_stress ?
                                  " unbounded" :
                                  with_bar(load.max_shear_stress, decimals)});
        }
      return table;
    }

    Table force_table(const Quantities &quantities, const unsigned int dimension)
    {
      const unsigned int first_torque = dimension == 2 ? 2 : 0;
      Table              table{"Forces on the boundaries", {{"boundary"}}};
      append(table.rows[0], "force ", "xyz", 0, dimension);
      append(table.rows[0], "torque ", "xyz", first_torque, 3);
      Row singular;
      for (const BoundaryLoad &load : quantities.boundaries)
        {
          Row &row = table.rows.emplace_back(Row{load.title});
          append(row, load.force, 0, dimension, decimals_without_bar(quantities));
          append(row, load.torque, first_torque, 3, decimals_without_bar(quantities));
          if (load.has_velocity_jump)
            singular.push_back(load.title);
        }

      // A jump along an edge, as in a periodic channel, makes no divergence.
      const double usual_gradient =
        quantities.velocity_rms.value *
        std::pow(quantities.volume.value, 0.5 - 1. / dimension);
      if (!singular.empty())
        table.remarks.push_back("The stress on " + boost::join(singular, ", ") +
                                " does not converge: the velocity jumps" +
                                (quantities.divergence_l2 > 1e-3 * usual_gradient ?
                                   ", as at the ends of a lid." :
                                   " where they meet."));
      return table;
    }

    Table separation_table(const Quantities &quantities)
    {
      Table table{"Separation and reattachment", {{"wall", "point of", " x", " y"}}};
      for (const SeparationPoint &point : quantities.separation_points)
        {
          Row &row = table.rows.emplace_back(
            Row{quantities.walls[point.wall].title, point.kind()});
          for (unsigned int d = 0; d < 2; ++d)
            {
              const Measured place{point.point.at(d), point.point_error};
              row.push_back(d == point.along ?
                              with_bar(place, decimals_for(point.point)) :
                              digits(place, decimals_for(point.point)));
            }
        }
      return table;
    }

    Table oscillation_table(const std::vector<Oscillation> &oscillations)
    {
      Table table{"Periodic results",
                  {{"periodic", " period", " mean", " amplitude", " least", " largest"}}};
      for (const Oscillation &one : oscillations)
        {
          Row &row = table.rows.emplace_back(Row{one.name});
          for (const double value :
               {one.period, one.mean, one.amplitude(), one.least, one.largest})
            row.push_back(digits({value}, 4));
        }
      return table;
    }

    Table domain_table(const Quantities &quantities, const Settings &settings)
    {
      const bool diverges = quantities.accuracy && !quantities.dissipation.error;
      Table      table{"The whole domain",
                  {{settings.dimension() == 2 ? "area" : "volume", " mean speed (rms)",
                         " dissipation"},
                        {concat(quantities.volume.value), with_bar(quantities.velocity_rms),
                    diverges ? " unbounded" : with_bar(quantities.dissipation)}}};
      if (quantities.kinetic_energy.value > 0)
        {
          table.rows[0].emplace_back(" kinetic energy");
          table.rows[1].push_back(with_bar(quantities.kinetic_energy));
        }

      for (std::size_t i = 0; i < quantities.compared.size(); ++i)
        {
          const Table differences =
            differences_table(settings.postprocess.compared[i], quantities.compared[i],
                              settings.dimension());
          table.remarks.insert(table.remarks.end(), differences.remarks.begin(),
                               differences.remarks.end());
        }
      if (!quantities.accuracy && !settings.mac)
        table.remarks.emplace_back(
          "The errors were not estimated. For that, set Output/Error bars = true.");
      else if (quantities.accuracy && !quantities.accuracy->includes_geometry)
        table.remarks.emplace_back("The error bars are for the geometry in the file, and "
                                   "not for curves that it only approximates.");
      return table;
    }
  } // namespace

  // The bar is rounded upwards.
  std::string with_bar(const Measured &result, const int decimals)
  {
    std::string text = digits(result, decimals);
    if (!(result.error > 0.))
      return text;
    const double unit = std::pow(10, std::floor(std::log10(*result.error)));
    return text + " +- " + scientific(std::ceil(*result.error / unit) * unit, 0);
  }

  std::vector<Table> result_tables(const std::vector<CycleRecord> &cycles,
                                   const Settings                 &settings)
  {
    const Quantities  &quantities = *cycles.back().quantities;
    std::vector<Table> tables;
    if (cycles.size() > 1)
      tables.push_back(history_table(cycles, settings));
    if (quantities.vortices)
      tables.push_back(vortex_table(*quantities.vortices));
    if (!quantities.probes.empty())
      tables.push_back(probe_table(quantities, settings.dimension()));
    tables.push_back(stress_table(quantities, settings.dimension()));
    tables.push_back(force_table(quantities, settings.dimension()));
    if (!quantities.separation_points.empty())
      tables.push_back(separation_table(quantities));
    if (!quantities.oscillations.empty())
      tables.push_back(oscillation_table(quantities.oscillations));
    tables.push_back(domain_table(quantities, settings));
    return tables;
  }

  Table differences_table(const GivenPoints &given,
                          const Profile     &ours,
                          const unsigned int dimension)
  {
    Table       table{"Compared with " + given.name,
                {{"point", "field", " given", " computed", " difference"}}};
    std::string where;
    double      largest = -1;
    auto        own     = ours.values.begin();
    for (const GivenPoints::Row &row : given.rows)
      {
        if (own == ours.values.end() || own->point != row.point)
          continue;
        for (unsigned int i = 0; i < row.values.size(); ++i)
          if (const std::optional<double> &value = row.values.at(i))
            {
              const Measured result = own->field(i);
              const Row     &line   = table.rows.emplace_back(
                      Row{to_text(row.point, dimension),
                    {GivenPoints::fields[i]},
                    concat(*value < 0 ? "" : " ", std::setprecision(10), *value),
                    with_bar(result),
                    digits({result.value - *value}, 1)});
              if (std::abs(result.value - *value) > largest)
                std::tie(largest, where) =
                  std::pair(std::abs(result.value - *value), line[1] + " at " + line[0]);
            }
        ++own;
      }

    const std::size_t outside = given.rows.size() - ours.values.size();
    table.remarks.push_back(
      (where.empty() ? given.name + " has no point for this flow." :
                       concat("The largest difference from ", given.name, " is ",
                              scientific(largest, 1), ", in ", where, '.')) +
      (outside > 0 ? concat(" Of its points, ", outside, outside == 1 ? " is" : " are",
                            " outside the domain.") :
                     ""));
    return table;
  }

  Table comparison_table(const std::vector<ComparisonRow> &rows)
  {
    Table table{"Solvers",
                {{"viscosity", "set-up", "IT", "setup s", "solve s", "RES", ""}}};
    for (const ComparisonRow &row : rows)
      if (!row.obstacle.empty())
        table.rows.push_back({row.viscosity, row.name, "-", "-", "-", "-", row.obstacle});
      else
        table.rows.push_back({row.viscosity, row.name,
                              std::to_string(row.solve.iterations()),
                              fixed(row.setup_seconds, 3), fixed(row.solve_seconds, 3),
                              scientific(row.solve.residual(), 4),
                              row.solve.converged() ? "" : "not converged"});
    return table;
  }
} // namespace Cavity
