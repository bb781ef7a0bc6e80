#include <cavity/base/text.h>
#include <cavity/mesh/wall_error.h>
#include <cavity/model/flux_balance.h>

#include <deal.II/base/polynomial.h>
#include <deal.II/base/quadrature_lib.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// Integrals over a part of the boundary, and the largest values on it.
    struct Passage
    {
      Passage &operator+=(const Passage &other)
      {
        flux += other.flux;
        crossing += other.crossing;
        speed += other.speed;
        area += other.area;
        fastest          = std::max(fastest, other.fastest);
        fastest_crossing = std::max(fastest_crossing, other.fastest_crossing);
        return *this;
      }

      /// Those of u.n, |u.n|, |u| and 1.
      double flux = 0, crossing = 0, speed = 0, area = 0;
      double fastest = 0, fastest_crossing = 0;
    };

    /// A face with a given velocity, as the polynomial through its Gauss-Lobatto points.
    template <int dim>
    struct Opening
    {
      /// Over the square at @p corner of the reference face.
      Passage integrate(const Point<dim - 1> &corner, const double width) const
      {
        // A closed rule notices a jump anywhere in its interval.
        static const QGaussLobatto<dim - 1> rule(4);

        Passage sum;
        for (unsigned int q = 0; q < rule.size(); ++q)
          {
            const auto [x, normal] = at(corner + width * rule.point(q));
            const Tensor<1, dim> u = evaluate(boundary->value, x);
            const double         weight =
              orientation * rule.weight(q) * Utilities::fixed_power<dim - 1>(width);
            const double flux = weight * (u * normal),
                         area = std::abs(weight) * normal.norm();
            sum += {flux, std::abs(flux), area * u.norm(),
                    area, u.norm(),       area > 0 ? std::abs(flux) / area : 0};
          }
        return sum;
      }

      /// The point, and the normal times the area element.
      std::pair<Point<dim>, Tensor<1, dim>> at(const Point<dim - 1> &reference) const
      {
        std::array<std::array<std::array<double, 2>, Limits::velocity_degree + 1>, 2>
          shapes{};
        shapes[1][0] = {{1, 0}};
        for (unsigned int d = 0; d < dim - 1; ++d)
          for (std::size_t i = 0; i < basis->size(); ++i)
            (*basis)[i].value(reference[d], 1, shapes[d][i].data());

        Tensor<1, dim> offset, along, across;
        for (std::size_t node = 1; node < nodes.size(); ++node)
          {
            const auto &first         = shapes[0][node % basis->size()],
                       &second        = shapes[1][node / basis->size()];
            const Tensor<1, dim> step = nodes[node] - nodes[0];
            offset += first[0] * second[0] * step;
            along += first[1] * second[0] * step;
            across += first[0] * second[1] * step;
          }

        // Rounding must not leave the face, where a formula may have no value.
        Point<dim> x = nodes[0] + offset;
        for (unsigned int d = 0; d < dim && basis->size() == 2; ++d)
          x[d] = std::clamp(x[d], box.lower_bound(d), box.upper_bound(d));
        if constexpr (dim == 2)
          return {x, cross_product_2d(along)};
        else
          return {x, cross_product_3d(along, across)};
      }

      typename Triangulation<dim>::face_iterator          face;
      const Boundary                                     *boundary;
      const std::vector<Polynomials::Polynomial<double>> *basis;
      std::vector<Point<dim>>                             nodes;
      BoundingBox<dim>                                    box;
      double                                              orientation = 1;
    };

    /// A square of a reference face, integrated in halves and checked against the whole.
    template <int dim>
    struct Patch
    {
      Patch(const Opening<dim> &opening, const Point<dim - 1> &corner, const double width)
        : opening(&opening)
        , corner(corner)
        , width(width)
      {
        for (const unsigned int child : GeometryInfo<dim - 1>::vertex_indices())
          passage += opening.integrate(corner_of(child), width / 2);
        error = std::abs(passage.flux - opening.integrate(corner, width).flux);
      }

      Point<dim - 1> corner_of(const unsigned int child) const
      {
        return corner + width / 2 * GeometryInfo<dim - 1>::unit_cell_vertex(child);
      }

      bool operator<(const Patch &other) const
      {
        return error < other.error;
      }

      const Opening<dim> *opening;
      Point<dim - 1>      corner;
      double              width, error;
      Passage             passage;
    };

    template <int dim>
    std::vector<Patch<dim>> first_patches(const std::vector<Opening<dim>> &openings,
                                          const double                     mesh_levels)
    {
      const auto varies = [](const Opening<dim> &opening) {
        return !is_constant(opening.boundary->value);
      };
      const double n_varying =
        std::max<double>(1, std::count_if(openings.begin(), openings.end(), varies));

      // The least takes a few milliseconds, and the most a few seconds.
      constexpr double least = dim == 2 ? 4096 : 256, most = dim == 2 ? 1e6 : 1e5;
      const auto       levels_for = [&](const double n_patches) {
        return std::log2(n_patches / n_varying) / (dim - 1);
      };
      const double levels =
        std::ceil(std::clamp(mesh_levels, levels_for(least), levels_for(most)));

      std::vector<Patch<dim>> patches;
      for (const Opening<dim> &opening : openings)
        {
          const auto along =
            varies(opening) ? unsigned(std::exp2(std::max(levels, 0.))) : 1U;
          for (unsigned int i = 0; i < Utilities::fixed_power<dim - 1>(along); ++i)
            patches.emplace_back(
              opening,
              to_point<dim - 1>(
                {{double(i % along) / along, std::floor(double(i) / along) / along, 0}}),
              1. / along);
        }
      return patches;
    }

    /// Halve the worst patches until the flux has seven digits, or the effort is spent.
    template <int dim>
    void refine(std::vector<Patch<dim>> &patches)
    {
      constexpr unsigned int most_halvings = 2000;

      double     excess    = 0;
      const auto excess_of = [](const Patch<dim> &patch) {
        return patch.error - 1e-7 * patch.passage.crossing - 1e-13 * patch.passage.speed;
      };
      for (const Patch<dim> &patch : patches)
        excess += excess_of(patch);

      std::make_heap(patches.begin(), patches.end());
      for (unsigned int step = 0;
           step < most_halvings && excess > 0 && patches[0].width > 1e-14; ++step)
        {
          std::pop_heap(patches.begin(), patches.end());
          const Patch<dim> worst = patches.back();
          patches.pop_back();
          excess -= excess_of(worst);
          for (const unsigned int child : GeometryInfo<dim - 1>::vertex_indices())
            {
              excess += excess_of(patches.emplace_back(
                *worst.opening, worst.corner_of(child), worst.width / 2));
              std::push_heap(patches.begin(), patches.end());
            }
        }
    }

    /// How much the flux through a straight face can differ from that through its arc.
    template <int dim>
    double
    chord_error(const Opening<dim> &opening, const Passage &passage, const double bend)
    {
      if (passage.fastest_crossing > bend * passage.fastest)
        return bend * bend / 2 * passage.crossing;

      // The flow grazes the face. What enters the sliver at one end leaves at the other,
      // but for the change in the velocity.
      const Tensor<1, dim> first  = evaluate(opening.boundary->value, opening.nodes[0]);
      double               change = 0;
      for (const Point<dim> &node : opening.nodes)
        change =
          std::max(change, (evaluate(opening.boundary->value, node) - first).norm());
      return std::min(std::abs(passage.flux), bend / 3 * change * passage.area) +
             bend * bend / 2 * std::abs(passage.flux);
    }
  } // namespace

  template <int dim>
  std::map<types::boundary_id, GivenFlow> given_flows(const Parameters  &parameters,
                                                      const Domain<dim> &domain,
                                                      const FlowModel   &model)
  {
    const Triangulation<dim> &mesh =
      domain.is_curved && !domain.shapes ? domain.sampling_mesh() : domain.coarse_mesh;
    const CellMapping<dim> mapping  = domain.mapping();
    const unsigned int     n_points = mapping.get_degree() + 1;
    const auto             basis    = Polynomials::generate_complete_Lagrange_basis(
                     QGaussLobatto<1>(n_points).get_points());

    std::vector<Opening<dim>>    openings;
    const QGaussLobatto<dim - 1> lobatto(n_points);
    for_each_boundary_face(
      mesh, mapping, lobatto, [&](const auto &face, const auto &wall) {
        const Boundary &boundary = model.boundaries.at(face->boundary_id());
        if (boundary.kind != BoundaryKind::velocity || is_zero(boundary.value))
          return;
        const std::vector<Point<dim>> &nodes = wall.get_quadrature_points();
        Opening<dim> opening{face, &boundary, &basis, nodes, BoundingBox<dim>(nodes)};

        // A face may have one corner of 180 degrees, where it has no normal.
        const unsigned int q =
          wall.JxW(0) > wall.JxW(nodes.size() - 1) ? 0 : nodes.size() - 1;
        opening.orientation =
          opening.at(lobatto.point(q)).second * wall.normal_vector(q) < 0 ? -1 : 1;
        openings.push_back(opening);
      });

    const RefinementParameters &refinement = parameters.refinement;
    const double                levels =
      domain.initial_refinements +
      (refinement.strategy == Strategy::corners ? 0 : refinement.cycles - 1);
    std::vector<Patch<dim>> patches =
      first_patches(openings, levels + 1 - mesh.n_levels());
    refine(patches);

    std::map<types::boundary_id, GivenFlow> flows;
    std::vector<Passage>                    by_face(openings.size());
    for (const Patch<dim> &patch : patches)
      {
        by_face[patch.opening - openings.data()] += patch.passage;
        flows[patch.opening->face->boundary_id()].uncertainty += 3 * patch.error;
      }

    const WallError<dim> wall_error(domain);
    const double         rounding =
      (domain.is_curved ? 1e-7 : 1e-12) + 1e-14 * domain.origin.norm() / domain.size;
    for (std::size_t i = 0; i < openings.size(); ++i)
      {
        GivenFlow &flow = flows[openings[i].face->boundary_id()];
        flow.flux += by_face[i].flux;
        flow.crossing += by_face[i].crossing;
        flow.speed += by_face[i].speed;
        flow.uncertainty +=
          1e-6 * by_face[i].crossing + rounding * by_face[i].speed +
          chord_error(openings[i], by_face[i], wall_error.bend(openings[i].face));
      }
    return flows;
  }

  template <int dim>
  void check_flux_balance(const Parameters  &parameters,
                          const Domain<dim> &domain,
                          const FlowModel   &model)
  {
    std::map<types::boundary_id, GivenFlow> flows =
      given_flows(parameters, domain, model);
    double                   net = 0, allowance = 0;
    std::vector<std::string> parts;
    for (const auto &[id, boundary] : model.boundaries)
      {
        net += flows[id].flux;
        allowance += flows[id].uncertainty;
        parts.push_back(concat(boundary.name, ": ", flows[id].flux));
      }
    if (std::abs(net) <= allowance)
      return;

    std::sort(parts.begin(), parts.end());
    parameters.reject("Boundary conditions/Velocity",
                      concat("the net flux out of the closed domain is ", net,
                             ", but must be 0 (", boost::join(parts, ", "),
                             "). Balance the velocities, or let fluid pass through a "
                             "boundary with Open or Traction"));
  }

  CAVITY_INSTANTIATE(given_flows);
  CAVITY_INSTANTIATE(check_flux_balance);
} // namespace Cavity
