#pragma once

#include <cavity/discretization/discretization.h>
#include <cavity/input/input.h>

#include <deal.II/distributed/tria.h>

#include <gtest/gtest.h>

/// The unit cavity with some settings changed, assembled on a uniformly refined mesh.
template <int dim>
struct DiscreteCase
{
  using Mesh = dealii::parallel::distributed::Triangulation<dim>;

  DiscreteCase(std::vector<std::string> changes,
               const unsigned int       degree,
               const unsigned int       refinements)
    : settings(read(std::move(changes)))
    , domain(settings.geometry,
             [=](double /*n_cells*/, unsigned int /*usual*/) { return refinements; })
    , model(settings.model, domain)
    , mesh(Cavity::world(),
           Mesh::limit_level_difference_at_vertices,
           Mesh::construct_multigrid_hierarchy)
    , discretization(domain, model, mesh, degree)
  {
    domain.copy_to(mesh);
    mesh.refine_global(refinements);
    discretization.distribute_dofs();
    Cavity::DiscretizationSettings with_levels = settings.discretization;
    with_levels.has_multigrid_levels           = true;
    discretization.assemble(with_levels);
    discrete = &discretization.coefficients();
  }

  static Cavity::Settings read(std::vector<std::string> changes)
  {
    changes.insert(changes.begin(), {"Dimension=" + std::to_string(dim),
                                     "Output/Probes=", "Refinement/Accuracy=none"});
    return Cavity::read_input(CAVITY_CASES "/cavity.prm", changes).settings;
  }

  const Cavity::Settings            settings;
  const Cavity::Domain<dim>         domain;
  const Cavity::FlowModel           model;
  Mesh                              mesh;
  Cavity::Discretization<dim>       discretization;
  const Cavity::TaylorHood<dim>    &space    = discretization.space;
  const Cavity::DiscreteModel<dim> *discrete = nullptr;
};
