#include <cavity/base/text.h>
#include <cavity/mesh/boundary_faces.h>
#include <cavity/mesh/point_location.h>
#include <cavity/mesh/refinement.h>
#include <cavity/model/flux_balance.h>
#include <cavity/model/rigid_motions.h>
#include <cavity/model/validation.h>

#include <deal.II/base/quadrature_lib.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// The checks that sample the input on a small serial mesh.
    template <int dim>
    class Validation
    {
    public:
      Validation(const Parameters  &parameters,
                 const Domain<dim> &domain,
                 const FlowModel   &model)
        : parameters(parameters)
        , domain(domain)
        , model(model)
        , mapping(domain.mapping())
        , mesh(domain.sampling_mesh())
      {
      }

      void check_coefficients(const FlowModel &fluid) const
      {
        if (!fluid.has_constant_coefficients())
          for_each_point(QGaussLobatto<dim>(5),
                         [&](const Coordinates &point) { fluid.coefficients_at(point); });
      }

      /// Formulas throw by themselves where their value is not allowed.
      void check_formulas() const
      {
        const ExactSolutionParameters &exact  = parameters.exact_solution;
        VectorExpression               others = parameters.fluid.body_force;
        others.insert(others.end(), exact.velocity.begin(), exact.velocity.end());
        others.push_back(exact.pressure.value_or(Expression()));

        // These may be singular on a wall or a mesh line, where no quadrature point lies.
        for (const Expression &formula : seen_from(to_coordinates(domain.origin), others))
          if (!formula.is_constant())
            for_each_point(QGauss<dim>(2), formula);

        for_each_wall(QGaussLobatto<dim - 1>(3),
                      [&](const Boundary &boundary, const auto &wall) {
                        if (boundary.kind == BoundaryKind::velocity)
                          for (const Point<dim> &point : wall.get_quadrature_points())
                            evaluate(boundary.value, point);
                      });
        for_each_wall(QGauss<dim - 1>(2),
                      [&](const Boundary &boundary, const auto &wall) {
                        for (const Point<dim> &point : wall.get_quadrature_points())
                          {
                            evaluate(boundary.value, point);
                            boundary.pressure(to_coordinates(point));
                          }
                      });
      }

      void check_output_points() const
      {
        const std::vector<Coordinates> &probes = parameters.output.probes;
        const auto                      found  = locate(probes, domain, mesh, mapping);
        for (std::size_t i = 0; i < probes.size(); ++i)
          if (!found[i])
            parameters.reject("Output/Probes", "the point " + to_text(probes[i], dim) +
                                                 " is outside the domain");

        for (const ProfileLine &line :
             parameters.output.profiles.value_or(std::vector<ProfileLine>()))
          {
            const auto on_line = locate(line.points(parameters.output.profile_points),
                                        domain, mesh, mapping);
            if (std::none_of(on_line.begin(), on_line.end(),
                             [](const auto &location) { return location.has_value(); }))
              parameters.reject("Output/Profiles",
                                "the line from " + to_text(line.from, dim) + " to " +
                                  to_text(line.to, dim) + " is outside the domain");
          }
      }

    private:
      template <typename Visit>
      void for_each_point(const Quadrature<dim> &quadrature, const Visit &visit) const
      {
        FEValues<dim> values(mapping, no_element, quadrature, update_quadrature_points);
        for (const auto &cell : mesh.active_cell_iterators())
          {
            values.reinit(cell);
            for (const Point<dim> &point : values.get_quadrature_points())
              visit(to_coordinates(point));
          }
      }

      template <typename Visit>
      void for_each_wall(const Quadrature<dim - 1> &quadrature, const Visit &visit) const
      {
        for_each_boundary_face(mesh, mapping, quadrature,
                               [&](const auto &face, const auto &wall) {
                                 visit(model.boundaries.at(face->boundary_id()), wall);
                               });
      }

      const Parameters         &parameters;
      const Domain<dim>        &domain;
      const FlowModel          &model;
      const CellMapping<dim>    mapping;
      const FE_Nothing<dim>     no_element;
      const Triangulation<dim> &mesh;
    };
  } // namespace

  template <int dim>
  void validate(const Input &input, const Domain<dim> &domain, const FlowModel &model)
  {
    const Validation<dim> validation(input.parameters, domain, model);
    validation.check_coefficients(model);
    validation.check_formulas();
    check_free_motions(input.parameters, domain, model);
    if (model.is_enclosed())
      check_flux_balance(input.parameters, domain, model);
    validation.check_output_points();

    if (input.parameters.refinement.strategy == Strategy::corners &&
        corners_of(domain).empty())
      input.parameters.reject("Refinement/Strategy",
                              "the domain has no corners. Set Strategy = adaptive");

    for (const ComparisonCase &entry : input.comparison)
      validation.check_coefficients(FlowModel(entry.parameters, domain));
  }

  CAVITY_INSTANTIATE(validate);
} // namespace Cavity
