#include <cavity/base/text.h>
#include <cavity/mesh/point_location.h>
#include <cavity/mesh/refinement.h>
#include <cavity/model/flux_balance.h>
#include <cavity/model/validation.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    template <int dim>
    void check_coefficients(const Domain<dim> &domain, const FlowModel &model)
    {
      if (!model.has_constant_coefficients())
        domain.sample(QGaussLobatto<dim>(5),
                      [&](const Coordinates &point) { model.coefficients_at(point); });
    }

    /// Only a wall's velocity is needed at the nodes. The other formulas may be singular
    /// on a wall or a mesh line, where no Gauss point lies.
    template <int dim>
    void check_formulas(const Parameters  &parameters,
                        const Domain<dim> &domain,
                        const FlowModel   &model)
    {
      const ExactSolutionParameters &exact    = parameters.exact_solution;
      VectorExpression               formulas = parameters.fluid.body_force;
      formulas.insert(formulas.end(), exact.velocity.begin(), exact.velocity.end());
      formulas.insert(formulas.end(), parameters.time.initial_velocity.begin(),
                      parameters.time.initial_velocity.end());
      formulas.push_back(exact.pressure.value_or(Expression()));
      for (const Expression &formula : seen_from(to_coordinates(domain.origin), formulas))
        if (!formula.is_constant())
          domain.sample(QGauss<dim>(2), formula);

      for (const bool at_nodes : {true, false})
        for_each_boundary_face(
          domain.sampling_mesh(), domain.mapping(),
          at_nodes ? Quadrature<dim - 1>(QGaussLobatto<dim - 1>(3)) : QGauss<dim - 1>(2),
          [&](const auto &face, const auto &wall) {
            const Boundary &boundary = model.boundary_on(face);
            if (at_nodes && boundary.kind != BoundaryKind::velocity)
              return;
            for (const Point<dim> &point : wall.get_quadrature_points())
              {
                evaluate(boundary.value, point);
                boundary.pressure(to_coordinates(point));
              }
          });
    }

    /// A developed flow runs along a straight duct, whose cross-section is flat.
    template <int dim>
    void check_flat_openings(const Parameters  &parameters,
                             const Domain<dim> &domain,
                             const FlowModel   &model)
    {
      std::map<std::string, std::pair<Point<dim>, Tensor<1, dim>>> planes;
      for_each_boundary_face(
        domain.coarse_mesh, domain.mapping(), QGauss<dim - 1>(2),
        [&](const auto &face, const auto &wall) {
          const Boundary &boundary = model.boundary_on(face);
          for (unsigned int q = 0; boundary.flow_rate && q < wall.n_quadrature_points;
               ++q)
            {
              // The tolerance allows for coordinates in single precision.
              constexpr double  tolerance = 1e-3;
              const Point<dim> &point     = wall.quadrature_point(q);
              const auto [first, normal] =
                planes.try_emplace(boundary.opening, point, wall.normal_vector(q))
                  .first->second;
              if ((wall.normal_vector(q) - normal).norm() > tolerance ||
                  std::abs((point - first) * normal) > tolerance * point.distance(first))
                parameters.reject("Boundary conditions/Flow rate",
                                  concat("the opening ", quote(boundary.opening),
                                         " is not flat between ",
                                         to_text(domain.to_user(first), dim), " and ",
                                         to_text(domain.to_user(point), dim),
                                         ". Give each flat part a name and a flow rate "
                                         "of its own, or use Velocity"));
            }
        });
    }

    template <int dim>
    void check_output_points(const Parameters &parameters, const Domain<dim> &domain)
    {
      const OutputParameters &output = parameters.output;
      const auto              found =
        locate(output.probes, domain, domain.sampling_mesh(), domain.mapping());
      for (std::size_t i = 0; i < found.size(); ++i)
        if (!found[i])
          parameters.reject("Output/Probes", "the point " +
                                               to_text(output.probes[i], dim) +
                                               " is outside the domain");

      for (const ProfileLine &line : output.profiles.value_or(std::vector<ProfileLine>()))
        {
          const auto on_line = locate(line.points(output.profile_points), domain,
                                      domain.sampling_mesh(), domain.mapping());
          if (std::none_of(on_line.begin(), on_line.end(),
                           [](const auto &location) { return location.has_value(); }))
            parameters.reject("Output/Profiles",
                              "the line from " + to_text(line.from, dim) + " to " +
                                to_text(line.to, dim) + " is outside the domain");
        }
    }
  } // namespace

  template <int dim>
  void validate(const Input &input, const Domain<dim> &domain, const FlowModel &model)
  {
    const Parameters &parameters = input.parameters;
    check_coefficients(domain, model);
    check_formulas(parameters, domain, model);
    check_flat_openings(parameters, domain, model);
    check_free_motions(parameters, domain, model);

    // The steps check the times between these. The last is the end.
    for (int left = parameters.is_unsteady() ? 6 : 0; left >= 0 && model.is_enclosed();
         --left)
      {
        parameters.set_time(parameters.end_time() * (1 - left / (2 * numbers::PI)));
        check_flux_balance(parameters, domain, model);
      }
    check_output_points(parameters, domain);
    if (parameters.refinement.strategy() == Strategy::corners &&
        corners_of(domain).empty())
      parameters.reject("Refinement/Strategy",
                        "the domain has no corners. Set Strategy = adaptive");

    for (const ComparisonCase &entry : input.comparison)
      check_coefficients(domain, FlowModel(entry.parameters, domain));
  }

  template <int dim>
  std::vector<std::string> gravity_notes(const Domain<dim> &domain,
                                         const FlowModel   &model)
  {
    const Tensor<1, dim> gravity = to_point<dim>(model.known_pressure.gradient);
    if (gravity.norm() == 0 || model.is_enclosed())
      return {};

    // Sums over the edges of each opening: the weight of the fluid along them, what the
    // given pressure misses of that, and how far the force is from plain gravity.
    struct Balance
    {
      double weight = 0, missed = 0, variation = 0;
    };

    std::map<types::boundary_id, Balance> balances;
    for_each_boundary_face(
      domain.sampling_mesh(), domain.mapping(1), QMidpoint<dim - 1>(),
      [&](const auto &face, const auto &wall) {
        // A traction is mostly a free surface, unless it is an upright outlet.
        const Boundary      &boundary  = model.boundary_on(face);
        const Tensor<1, dim> normal    = wall.normal_vector(0);
        const bool           is_outlet = boundary.kind == BoundaryKind::traction &&
                               model.has(BoundaryKind::velocity) &&
                               std::abs(gravity * normal) < 1e-3 * gravity.norm();
        if (boundary.kind != BoundaryKind::open && !is_outlet)
          return;

        const Point<dim> centre   = wall.quadrature_point(0);
        const auto       pressure = [&](const Point<dim> &point) {
          return boundary.pressure(to_coordinates(point)) -
                 evaluate(boundary.value, point) * normal;
        };
        const Tensor<1, dim> rest = model.remaining_force(centre);
        for (unsigned int v = 1; v < dim; ++v)
          {
            const Tensor<1, dim> half = (face->vertex(v) - face->vertex(0)) / 2;
            const double rise = pressure(centre + half / 2) - pressure(centre - half / 2);
            Balance     &sums = balances[face->boundary_id()];
            sums.weight += std::abs(gravity * half);
            sums.missed += std::abs(gravity * half - rise);
            sums.variation += (1e-3 * gravity.norm() +
                               (is_constant(model.body_force) ? 0 : rest.norm())) *
                              half.norm();
          }
      });

    std::vector<std::string> notes;
    for (const auto &[id, sums] : balances)
      {
        if (sums.missed < sums.weight / 2 || sums.weight < 4 * sums.variation)
          continue;
        const Boundary          &boundary = model.boundaries.at(id);
        std::vector<std::string> terms;
        if (boundary.pressure.is_constant() && !boundary.pressure.is_zero())
          terms.push_back(boundary.pressure.text());
        for (unsigned int d = 0; d < dim; ++d)
          if (gravity[d] != 0)
            terms.push_back(concat(full_precision(gravity[d]), " * ", "xyz"[d]));
        notes.push_back(concat(
          "gravity acts along the opening ", quote(boundary.name),
          ", whose pressure fights the hydrostatic one and so drives a flow of its own. "
          "If the fluid goes on beyond it, give it Pressure = ",
          boundary.name, ": ", boost::join(terms, " + "), " instead",
          is_constant(model.body_force) ? "" : ", and add the weight of any layers"));
      }
    return notes;
  }

  CAVITY_INSTANTIATE(validate);
  CAVITY_INSTANTIATE(gravity_notes);
} // namespace Cavity
