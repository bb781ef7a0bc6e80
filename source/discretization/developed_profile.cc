#include <cavity/algebra/factorization.h>
#include <cavity/algebra/matrix_builder.h>
#include <cavity/discretization/developed_profile.h>
#include <cavity/mesh/cell_vertices.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// The equations of the speed on one opening.
    template <int dim>
    class CrossSection
    {
    public:
      /// The @p unknowns are the first components of the nodes that await any profile, on
      /// all ranks and in ascending order. This rank has the @p owned places among them.
      CrossSection(const FieldSpace<dim>       &velocity,
                   const Mapping<dim>          &mapping,
                   const FlowModel             &model,
                   const std::string           &opening,
                   const std::vector<DofIndex> &unknowns,
                   const IndexSet              &owned,
                   const DistributedVector     &given)
        : velocity(velocity)
        , model(model)
        , unknowns(unknowns)
        , given(given)
        , dofs_by_node(shape_functions_by_node(velocity.dof_handler.get_fe()))
        , builder(owned, owned)
        , areas(owned, complete_index_set(unknowns.size()), world())
        , loads(areas)
      {
        const FiniteElement<dim> &element = velocity.dof_handler.get_fe().base_element(0);
        FaceGeometry<dim> values(mapping, element, QGauss<dim - 1>(2 * element.degree),
                                 update_values | update_gradients);
        collectively([&] {
          for (const auto &cell : owned_cells_of(velocity.mesh))
            for (const unsigned int face : cell->face_indices())
              if (cell->at_boundary(face) &&
                  model.boundary_on(cell->face(face)).opening == opening)
                {
                  values.reinit(cell, face);
                  integrate(values, face);
                }
        });
        areas.compress(VectorOperation::add);
        loads.compress(VectorOperation::add);
        for (double *const sum : {&given_flux, &resistance})
          *sum = Utilities::MPI::sum(*sum, world());
        inwards = Utilities::MPI::sum(inwards, world());
        inwards /= inwards.norm();
      }

      /// The speed at each of the unknowns, which is zero on the other openings.
      DistributedVector solve(const double flow_rate)
      {
        // Between planes of symmetry, nothing resists the fluid, and it flows as a plug.
        DistributedVector driven = zero_like(areas), dragged = driven;
        std::transform(areas.begin(), areas.end(), driven.begin(),
                       [](const double area) { return area != 0 ? 1 : 0; });
        if (resistance > 0)
          {
            const Operator inverse = factorize(*builder.build_definite());
            inverse.vmult(driven, areas);
            inverse.vmult(dragged, loads);
          }
        if (driven * areas > 0)
          dragged.add((flow_rate - given_flux - dragged * areas) / (driven * areas),
                      driven);
        return dragged;
      }

      Tensor<1, dim> inwards;

    private:
      void integrate(const FaceGeometry<dim> &values, const unsigned int face)
      {
        const std::vector<DofIndex> dofs   = velocity.dofs_on(values.get_cell());
        const Tensor<1, dim>        normal = values.normal_vector(0);

        // For each node of the face: the speed that is given, and the unknowns that add
        // to it.
        std::vector<unsigned int> nodes;
        std::vector<double>       speeds;
        std::vector<Combination>  sums;
        for (const unsigned int node : values.dof_indices())
          if (values.get_fe().has_support_on_face(node, face))
            {
              nodes.push_back(node);
              speeds.push_back(0);
              for (unsigned int d = 0; d < dim; ++d)
                speeds.back() -= given(dofs[dofs_by_node[node][d]]) * normal[d];
              sums.push_back(in_unknowns(dofs[dofs_by_node[node][0]]));
            }

        FullMatrix<double> matrix(nodes.size());
        Vector<double>     integrals(nodes.size());
        const Point<dim>   centre =
          CellVertices<dim>(values.get_mapping(), values.get_cell()).center();
        for (const unsigned int q : values.quadrature_point_indices())
          {
            const Point<dim> &x = values.quadrature_point(q);
            const auto [viscosity, drag] =
              model.material.coefficients_at({to_coordinates(x + 1e-9 * (centre - x))});
            const auto slope = [&](const unsigned int i) {
              return values.shape_grad(nodes[i], q) -
                     (values.shape_grad(nodes[i], q) * normal) * normal;
            };
            for (unsigned int i = 0; i < nodes.size(); ++i)
              {
                const double shape = values.shape_value(nodes[i], q) * values.JxW(q);
                integrals[i] += shape;
                for (unsigned int j = 0; j < nodes.size(); ++j)
                  matrix(i, j) += viscosity * slope(i) * slope(j) * values.JxW(q) +
                                  drag * shape * values.shape_value(nodes[j], q);
              }
            inwards -= values.normal_vector(q) * values.JxW(q);
            resistance += drag;
          }

        for (unsigned int i = 0; i < nodes.size(); ++i)
          {
            given_flux += speeds[i] * integrals[i];
            resistance += sums[i].empty() ? 1 : 0;
            for (const auto &[row, weight] : sums[i])
              {
                areas[row] += weight * integrals[i];
                for (unsigned int j = 0; j < nodes.size(); ++j)
                  loads[row] -= weight * matrix(i, j) * speeds[j];
              }
          }
        builder.add(matrix, sums, sums);
      }

      /// The places among the unknowns of those that a @p dof is or hangs on.
      Combination in_unknowns(const DofIndex dof) const
      {
        Combination                    places;
        const std::vector<Combination> masters = resolve({dof}, velocity.hanging_nodes);
        for (const auto &[master, weight] : masters[0])
          if (const auto found =
                std::lower_bound(unknowns.begin(), unknowns.end(), master);
              found != unknowns.end() && *found == master)
            places.emplace_back(found - unknowns.begin(), weight);
        return places;
      }

      const FieldSpace<dim>                           &velocity;
      const FlowModel                                 &model;
      const std::vector<DofIndex>                     &unknowns;
      const DistributedVector                         &given;
      const std::vector<std::array<unsigned int, dim>> dofs_by_node;

      MatrixBuilder builder;

      /// The integral of each shape function, and what moving walls add to its equation.
      DistributedVector areas, loads;

      /// The second is positive if there is any wall or drag.
      double given_flux = 0, resistance = 0;
    };
  } // namespace

  template <int dim>
  void add_developed_profiles(const FieldSpace<dim>            &velocity,
                              const Mapping<dim>               &mapping,
                              const FlowModel                  &model,
                              const double                      time,
                              const std::vector<WallNode<dim>> &nodes,
                              DistributedVector                &values)
  {
    // The nodes come in the order of their unknowns, and so do the ranks.
    std::vector<const WallNode<dim> *> own;
    std::vector<DofIndex>              own_dofs, unknowns;
    for (const WallNode<dim> &node : nodes)
      if (node.awaits_profile && !velocity.hanging_nodes.is_constrained(node.dofs[0]))
        own_dofs.push_back(own.emplace_back(&node)->dofs[0]);
    std::size_t first    = 0;
    const auto  of_ranks = Utilities::MPI::all_gather(world(), own_dofs);
    for (const std::vector<DofIndex> &of_rank : of_ranks)
      {
        first = &of_rank == &of_ranks[this_rank()] ? unknowns.size() : first;
        unknowns.insert(unknowns.end(), of_rank.begin(), of_rank.end());
      }
    if (unknowns.empty())
      return;
    Assert(std::is_sorted(unknowns.begin(), unknowns.end()), ExcInternalError());

    IndexSet owned(unknowns.size());
    owned.add_range(first, first + own.size());
    const DistributedVector given = values;
    given.update_ghost_values();
    for (const auto &[opening, flow_rate] : model.flow_rates(time))
      {
        CrossSection<dim> section(velocity, mapping, model, opening, unknowns, owned,
                                  given);
        const DistributedVector speeds = section.solve(flow_rate);
        for (unsigned int i = 0; i < own.size(); ++i)
          for (unsigned int d = 0; d < dim; ++d)
            values(own[i]->dofs[d]) += speeds.local_element(i) * section.inwards[d];
      }
    velocity.hanging_nodes.distribute(values);
  }

  CAVITY_INSTANTIATE(add_developed_profiles);
} // namespace Cavity
