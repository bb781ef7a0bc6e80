#pragma once

#include <cavity/discretization/discrete_model.h>

#include <deal.II/distributed/tria.h>

#include <gtest/gtest.h>

/// The unit cavity with some settings changed, on a uniformly refined mesh.
template <int dim>
struct DiscreteCase
{
  using Mesh = dealii::parallel::distributed::Triangulation<dim>;

  DiscreteCase(std::vector<std::string> settings,
               const unsigned int       degree,
               const unsigned int       refinements)
    : parameters(read(std::move(settings)))
    , domain(parameters,
             [=](double /*n_cells*/, unsigned int /*usual*/) { return refinements; })
    , model(parameters, domain)
    , mesh(Cavity::world(),
           Mesh::limit_level_difference_at_vertices,
           Mesh::construct_multigrid_hierarchy)
    , space(domain, mesh, degree)
  {
    domain.copy_to(mesh);
    mesh.refine_global(refinements);
    space.reinit(model, /*with_multigrid_levels=*/true);
    discrete.emplace(space, model);
  }

  static Cavity::Parameters read(std::vector<std::string> settings)
  {
    settings.insert(settings.end(), {"Dimension=" + std::to_string(dim),
                                     "Output/Probes=", "Refinement/Accuracy=none"});
    return Cavity::read_input(CAVITY_CASES "/cavity.prm", settings).parameters;
  }

  const Cavity::Parameters                  parameters;
  const Cavity::Domain<dim>                 domain;
  const Cavity::FlowModel                   model;
  Mesh                                      mesh;
  Cavity::TaylorHood<dim>                   space;
  std::optional<Cavity::DiscreteModel<dim>> discrete;
};
