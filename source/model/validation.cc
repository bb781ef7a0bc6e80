#include <cavity/mesh/cell_geometry.h>
#include <cavity/mesh/point_location.h>
#include <cavity/mesh/refinement.h>
#include <cavity/model/flux_balance.h>
#include <cavity/model/validation.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// Call @p formula at the points of a @p quadrature on each cell of the sampling
    /// mesh. It throws by itself where its value is not allowed.
    template <int dim, typename Formula>
    void sample(const Domain<dim>     &domain,
                const Quadrature<dim> &quadrature,
                const Formula         &formula)
    {
      const CellMapping<dim> mapping = domain.mapping();
      CellGeometry<dim>      geometry(mapping, quadrature);
      for (const auto &cell : domain.sampling_mesh().active_cell_iterators())
        {
          geometry.reinit(cell);
          for (unsigned int q = 0; q < quadrature.size(); ++q)
            formula(to_coordinates(geometry.position(q)));
        }
    }

    template <int dim>
    void check_coefficients(const Domain<dim> &domain, const FlowModel &model)
    {
      if (!model.has_constant_coefficients())
        sample(domain, QGaussLobatto<dim>(5),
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
      formulas.push_back(exact.pressure.value_or(Expression()));
      for (const Expression &formula : seen_from(to_coordinates(domain.origin), formulas))
        if (!formula.is_constant())
          sample(domain, QGauss<dim>(2), formula);

      for (const bool at_nodes : {true, false})
        for_each_boundary_face(
          domain.sampling_mesh(), domain.mapping(),
          at_nodes ? Quadrature<dim - 1>(QGaussLobatto<dim - 1>(3)) : QGauss<dim - 1>(2),
          [&](const auto &face, const auto &wall) {
            const Boundary &boundary = model.boundaries.at(face->boundary_id());
            if (at_nodes && boundary.kind != BoundaryKind::velocity)
              return;
            for (const Point<dim> &point : wall.get_quadrature_points())
              {
                evaluate(boundary.value, point);
                boundary.pressure(to_coordinates(point));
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
    check_free_motions(parameters, domain, model);
    if (model.is_enclosed())
      check_flux_balance(parameters, domain, model);
    check_output_points(parameters, domain);
    if (parameters.refinement.strategy == Strategy::corners && corners_of(domain).empty())
      parameters.reject("Refinement/Strategy",
                        "the domain has no corners. Set Strategy = adaptive");

    for (const ComparisonCase &entry : input.comparison)
      check_coefficients(domain, FlowModel(entry.parameters, domain));
  }

  CAVITY_INSTANTIATE(validate);
} // namespace Cavity
