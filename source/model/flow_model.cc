#include <cavity/base/text.h>
#include <cavity/model/flow_model.h>

#include <deal.II/base/quadrature_lib.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    using Boundaries = std::map<types::boundary_id, Boundary>;

    /// Puts the conditions of the input on the boundaries that they name.
    struct Assignment
    {
      void add(const std::string &entry,
               const std::string &name,
               const Boundary    &condition,
               const bool         is_lid = false) const
      {
        const std::string path = "Boundary conditions/" + entry;
        auto              ids  = names.ids_named(name);
        if (ids.empty() && is_lid)
          ids = names.ids_named("lid");
        if (ids.empty())
          parameters.reject(
            path,
            concat("there is no boundary ", quote(name),
                   is_lid ?
                     " for the lid. If there is to be no lid, set Velocity = none. " :
                     ". ",
                   names.list()));

        for (const types::boundary_id id : ids)
          {
            // Faces in two physical groups may get the same condition from each.
            Boundary &boundary = boundaries.at(id);
            if (boundary.kind != BoundaryKind::no_slip &&
                (names.at(id).groups.empty() || condition.flow_rate ||
                 boundary.condition() != condition.condition()))
              parameters.reject(
                path,
                concat("the boundary ", quote(boundary.name),
                       " is under two conditions; it already has ", boundary.condition(),
                       parameters.sources.at("Boundary conditions/Velocity").is_default ?
                         " (Velocity = none removes the lid). " :
                         ". ",
                       names.list()));
            boundary      = condition;
            boundary.name = names.label(id);
          }
      }

      void add(const std::string                &entry,
               const std::vector<BoundaryValue> &conditions,
               const BoundaryKind                kind) const
      {
        for (const auto &[name, value, is_lid] : conditions)
          {
            Boundary condition;
            condition.kind = kind;
            if (is_lid)
              {
                condition.value.resize(parameters.dimension());
                condition.value[0] = Expression(1);
              }
            else if (entry == "Flow rate")
              {
                if (value[0].depends_on_position())
                  parameters.reject("Boundary conditions/Flow rate",
                                    quote(value[0].text()) +
                                      " depends on the position. For a profile of your "
                                      "own, use Velocity");
                condition.flow_rate = value[0];
                condition.opening   = name;
              }
            else if (kind != BoundaryKind::open)
              condition.value = seen_from(origin, value);
            else if (!value.empty())
              condition.pressure = value[0].seen_from(origin);
            add(entry, name, condition, is_lid);
          }
      }

      const Parameters    &parameters;
      const BoundaryNames &names;
      const Coordinates    origin;
      Boundaries          &boundaries;
    };

    /// Whether the free-slip and open boundaries consist of planes that meet in corners.
    template <int dim>
    bool stress_free_sides_are_flat(const Domain<dim> &domain,
                                    const Boundaries  &boundaries)
    {
      bool                        are_flat = true;
      std::vector<Tensor<1, dim>> planes;
      for_each_boundary_face(
        domain.coarse_mesh, domain.mapping(2), QGauss<dim - 1>(2),
        [&](const auto &face, const auto &wall) {
          if (const BoundaryKind kind = boundaries.at(face->boundary_id()).kind;
              gives_velocity(kind) || kind == BoundaryKind::periodic)
            return;
          const Tensor<1, dim> first = wall.normal_vector(0);
          if (std::none_of(planes.begin(), planes.end(),
                           [&](const auto &plane) { return on_same_side(plane, first); }))
            planes.push_back(first);

          for (const Tensor<1, dim> &normal : wall.get_normal_vectors())
            if ((normal - first).norm() > 1e-9 ||
                std::none_of(planes.begin(), planes.end(), [&](const auto &plane) {
                  return (normal - plane).norm() < 1e-9;
                }))
              are_flat = false;
        });
      return are_flat;
    }
  } // namespace

  std::string Boundary::condition() const
  {
    if (kind == BoundaryKind::periodic)
      return "periodic with " + partner;
    if (flow_rate)
      return "flow rate (" + flow_rate->text() + ")";
    if (!pressure.is_zero())
      return "pressure (" + pressure.text() + ")";

    const std::map<BoundaryKind, std::string> names{
      {BoundaryKind::no_slip, "no slip"},
      {BoundaryKind::velocity, "velocity"},
      {BoundaryKind::free_slip, "free slip"},
      {BoundaryKind::traction, "traction"},
      {BoundaryKind::open, "open"}};

    std::vector<std::string> components;
    for (const Expression &component : value)
      components.push_back(component.text());
    return names.at(kind) +
           (value.empty() ? "" : " (" + boost::join(components, "; ") + ")");
  }

  template <int dim>
  FlowModel::FlowModel(const Parameters &parameters, const Domain<dim> &domain)
    : viscosity(parameters.fluid.viscosity.seen_from(to_coordinates(domain.origin)))
    , drag(parameters.fluid.drag.seen_from(to_coordinates(domain.origin)))
    , averaging(parameters.fluid.averaging)
    , density(parameters.fluid.density)
    , body_force(seen_from(to_coordinates(domain.origin), parameters.fluid.body_force))
    , corners(parameters.boundaries.corners)
    , has_manifolds(domain.is_curved && !domain.shapes)
  {
    for (const auto &[id, name] : domain.boundaries)
      boundaries[id].name = domain.boundaries.label(id);

    const BoundaryParameters &given = parameters.boundaries;
    const Assignment          assignment{parameters, domain.boundaries,
                                to_coordinates(domain.origin), boundaries};
    assignment.add("Velocity", given.velocity, BoundaryKind::velocity);
    assignment.add("Flow rate", given.flow_rate, BoundaryKind::velocity);
    assignment.add("Free slip", given.free_slip, BoundaryKind::free_slip);
    assignment.add("Traction", given.traction, BoundaryKind::traction);
    assignment.add("Open", given.open, BoundaryKind::open);
    assignment.add("Pressure", given.pressure, BoundaryKind::open);
    if (domain.periodic)
      for (const auto &[id, partner] : domain.periodic->partners)
        assignment.add("Periodic", domain.boundaries.label(id),
                       {"",
                        BoundaryKind::periodic,
                        {},
                        Expression(),
                        domain.boundaries.label(partner.id),
                        to_coordinates(partner.translation)});

    // With constant viscosity the two forms differ only in the stress on the boundary. On
    // a flat side, the part that free slip or an open end leaves free is the same.
    const bool forms_agree = viscosity.is_constant() && !has(BoundaryKind::traction) &&
                             stress_free_sides_are_flat(domain, boundaries);
    viscous_term = parameters.fluid.viscous_term.value_or(
      forms_agree ? ViscousTerm::laplace : ViscousTerm::stress);
    if (viscous_term == ViscousTerm::laplace && has(BoundaryKind::free_slip) &&
        !stress_free_sides_are_flat(domain, boundaries))
      parameters.reject("Fluid/Viscous term",
                        "with laplace, a curved free-slip wall would have "
                        "friction. Set Viscous term = stress");

    known_pressure = find_known_pressure(domain, *this);

    // In time, the inertia resists every motion.
    if (!parameters.is_unsteady())
      find_free_motions(domain, *this);
  }

  Coefficients<double> FlowModel::coefficients_at(const Coordinates &point) const
  {
    const Coefficients<double> at_point{viscosity(point), drag(point)};
    if (at_point.viscosity <= 0)
      viscosity.reject(point, at_point.viscosity, "positive");
    if (at_point.drag < 0)
      drag.reject(point, at_point.drag, "at least 0");
    return at_point;
  }

  bool FlowModel::has(const BoundaryKind kind) const
  {
    return std::any_of(boundaries.begin(), boundaries.end(),
                       [&](const auto &entry) { return entry.second.kind == kind; });
  }

  std::map<std::string, double> FlowModel::flow_rates() const
  {
    std::map<std::string, double> rates;
    for (const auto &[id, boundary] : boundaries)
      if (boundary.flow_rate)
        rates[boundary.opening] = (*boundary.flow_rate)();
    return rates;
  }

  template FlowModel::FlowModel(const Parameters &, const Domain<2> &);
  template FlowModel::FlowModel(const Parameters &, const Domain<3> &);
} // namespace Cavity
