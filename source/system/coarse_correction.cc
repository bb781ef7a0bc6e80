#include <cavity/algebra/amg.h>
#include <cavity/base/parallel.h>
#include <cavity/system/assembly.h>
#include <cavity/system/coarse_correction.h>
#include <cavity/system/sparsity.h>

#include <deal.II/fe/fe_tools.h>

#include <boost/serialization/utility.hpp>

namespace Cavity
{
  namespace
  {
    using Index = types::global_dof_index;

    template <int dim>
    auto owned_coarse_cells(const TaylorHood<dim> &space)
    {
      return space.velocity.dofs.mg_cell_iterators_on_level(0) |
             IteratorFilters::LocallyOwnedLevelCell();
    }

    /// The unknowns of the linear elements. Every rank knows the whole coarse mesh.
    template <int dim>
    class VertexUnknowns
    {
    public:
      VertexUnknowns(const TaylorHood<dim>            &space,
                     const std::vector<WallNode<dim>> &walls)
      {
        std::map<Index, Tensor<2, dim>> fixed_at_dof;
        for (const WallNode<dim> &wall : walls)
          fixed_at_dof[wall.dofs[0]] = wall.fixed.projector();

        // A vertex belongs to the rank that has its unknowns on level 0.
        std::map<unsigned int, Tensor<2, dim>> mine;
        for (const auto &cell : owned_coarse_cells(space))
          for (const unsigned int v : cell->vertex_indices())
            if (const Index dof = cell->mg_vertex_dof_index(0, v, 0);
                space.velocity.dofs.locally_owned_mg_dofs(0).is_element(dof))
              mine[cell->vertex_index(v)] = fixed_at_dof[dof];

        for (const auto &of_rank : Utilities::MPI::all_gather(world(), mine))
          for (const auto &[vertex, fixed] : of_rank)
            vertices.emplace(vertex, Vertex{Index(dim * vertices.size()), fixed});
        owned = Utilities::MPI::create_ascending_partitioning(
          world(), dim * mine.size())[this_rank()];
      }

      /// The cell's unknowns, and the projection onto the motions that the walls allow.
      template <typename CellIterator>
      void get(const CellIterator &cell,
               std::vector<Index> &dofs,
               FullMatrix<double> &free) const
      {
        for (const unsigned int v : cell->vertex_indices())
          for (unsigned int i = 0; i < dim; ++i)
            {
              const Vertex &vertex = vertices.at(cell->vertex_index(v));
              dofs[dim * v + i]    = vertex.first_dof + i;
              for (unsigned int j = 0; j < dim; ++j)
                free(dim * v + i, dim * v + j) = (i == j ? 1 : 0) - vertex.fixed[i][j];
            }
      }

      IndexSet owned;

    private:
      struct Vertex
      {
        Index          first_dof;
        Tensor<2, dim> fixed;
      };

      std::unordered_map<unsigned int, Vertex> vertices;
    };

    template <int dim>
    class LinearLevel
    {
    public:
      LinearLevel(const TaylorHood<dim>            &space,
                  const FlowModel                  &model,
                  const std::vector<WallNode<dim>> &walls,
                  LevelViscosity<dim>              &viscosity_on)
        : element(FE_Q<dim>(1), dim)
      {
        const VertexUnknowns<dim> unknowns(space, walls);
        assemble_matrix(space, model, unknowns, viscosity_on);
        assemble_embedding(space, unknowns);

        std::vector<unsigned char> components(unknowns.owned.n_elements());
        for (std::size_t row = 0; row < components.size(); ++row)
          components[row] = row % dim;
        inverse = algebraic_multigrid(*matrix, components, dim);

        fine.reinit(space.velocity.dofs.locally_owned_mg_dofs(0), world());
        defect.reinit(unknowns.owned, world());
        correction.reinit(defect);
      }

      template <typename LevelVector>
      void correct(LevelVector &velocity, const LevelVector &residual)
      {
        std::copy(residual.begin(), residual.end(), fine.begin());
        embedding->Tvmult(defect, fine);
        inverse.vmult(correction, defect);
        embedding->vmult(fine, correction);
        std::transform(fine.begin(), fine.end(), velocity.begin(), velocity.begin(),
                       std::plus<>());
      }

    private:
      void assemble_matrix(const TaylorHood<dim>     &space,
                           const FlowModel           &model,
                           const VertexUnknowns<dim> &unknowns,
                           LevelViscosity<dim>       &viscosity_on)
      {
        const unsigned int n = element.n_dofs_per_cell();
        std::vector<Index> dofs(n);
        FullMatrix<double> free(n, n), viscous(n, n), constrained(n, n);

        DynamicSparsityPattern pattern(complete_index_set(unknowns.owned.size()));
        for (const auto &cell : owned_coarse_cells(space))
          {
            unknowns.get(cell, dofs, free);
            for (const Index row : dofs)
              pattern.add_entries(row, dofs.begin(), dofs.end());
          }
        matrix = allocate_matrix(pattern, unknowns.owned, unknowns.owned);

        FEValues<dim> values(space.mapping, element, space.quadrature,
                             update_gradients | update_JxW_values);
        for (const auto &cell : owned_coarse_cells(space))
          {
            const typename Triangulation<dim>::cell_iterator plain_cell = cell;
            values.reinit(plain_cell);
            viscous_cell_matrix(values, viscosity_on(plain_cell), model.viscous_term,
                                viscous);

            // The forbidden motions get a diagonal of their own, to keep the matrix
            // regular.
            unknowns.get(cell, dofs, free);
            constrained = IdentityMatrix(n);
            constrained.add(-1., free);
            constrained *= viscous(0, 0);
            constrained.triple_product(viscous, free, free);
            matrix->add(dofs, constrained);
          }
        matrix->compress(VectorOperation::add);
      }

      void assemble_embedding(const TaylorHood<dim>     &space,
                              const VertexUnknowns<dim> &unknowns)
      {
        const unsigned int n_fine = space.velocity_element.n_dofs_per_cell();
        const unsigned int n      = element.n_dofs_per_cell();
        FullMatrix<double> interpolation(n_fine, n), free(n, n), weights(n_fine, n);
        FETools::get_interpolation_matrix(element, space.velocity_element, interpolation);

        const IndexSet    &rows = space.velocity.dofs.locally_owned_mg_dofs(0);
        std::vector<Index> fine_dofs(n_fine), dofs(n);
        const auto         for_each_weight = [&](const auto &visit) {
          for (const auto &cell : owned_coarse_cells(space))
            {
              cell->get_mg_dof_indices(fine_dofs);
              unknowns.get(cell, dofs, free);
              interpolation.mmult(weights, free);
              for (unsigned int i = 0; i < n_fine; ++i)
                for (unsigned int j = 0; j < n; ++j)
                  if (std::abs(weights(i, j)) > 1e-12 && rows.is_element(fine_dofs[i]))
                    visit(fine_dofs[i], dofs[j], weights(i, j));
            }
        };

        DynamicSparsityPattern pattern(rows.size(), unknowns.owned.size(), rows);
        for_each_weight(
          [&](const Index i, const Index j, double /*weight*/) { pattern.add(i, j); });
        embedding = allocate_matrix(pattern, rows, unknowns.owned);
        for_each_weight([&](const Index i, const Index j, const double weight) {
          embedding->set(i, j, weight);
        });
        embedding->compress(VectorOperation::insert);
      }

      const FESystem<dim>                             element;
      std::shared_ptr<TrilinosWrappers::SparseMatrix> matrix, embedding;
      Operator                                        inverse;
      DistributedVector                               fine, defect, correction;
    };
  } // namespace

  template <int dim>
  CoarseCorrection make_coarse_correction(const TaylorHood<dim>            &space,
                                          const FlowModel                  &model,
                                          const std::vector<WallNode<dim>> &walls,
                                          LevelViscosity<dim>              &viscosity_on)
  {
    return
      [level = std::make_shared<LinearLevel<dim>>(space, model, walls, viscosity_on)](
        auto &velocity, const auto &residual) { level->correct(velocity, residual); };
  }

  template CoarseCorrection make_coarse_correction(const TaylorHood<2> &,
                                                   const FlowModel &,
                                                   const std::vector<WallNode<2>> &,
                                                   LevelViscosity<2> &);
  template CoarseCorrection make_coarse_correction(const TaylorHood<3> &,
                                                   const FlowModel &,
                                                   const std::vector<WallNode<3>> &,
                                                   LevelViscosity<3> &);
} // namespace Cavity
