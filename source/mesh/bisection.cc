#include <cavity/mesh/bisection.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparsity_pattern.h>
#include <deal.II/lac/sparsity_tools.h>

namespace Cavity
{
  using namespace dealii;

  template <int dim>
  Bisection<dim>::Bisection(const Triangulation<dim> &mesh)
    : coarse_paths(mesh.n_cells(0))
  {
    Cells cells;
    for (const auto &cell : mesh.cell_iterators_on_level(0))
      cells.push_back(cell);
    cut(cells);
  }

  template <int dim>
  void Bisection<dim>::cut(const Cells &cells)
  {
    if (cells.size() < 2)
      return;

    // The graph links two cells if they have a face in common. The cells stay sorted, so
    // a binary search finds a neighbour among them.
    SparsityPattern graph(cells.size(), cells.size(), 2 * dim + 1);
    for (std::size_t i = 0; i < cells.size(); ++i)
      for (const unsigned int face : cells[i]->face_indices())
        if (!cells[i]->at_boundary(face))
          if (const auto [found, end] =
                std::equal_range(cells.begin(), cells.end(), cells[i]->neighbor(face));
              found != end)
            graph.add(i, found - cells.begin());
    graph.compress();

    std::vector<unsigned int> sides(cells.size());
#ifdef DEAL_II_WITH_METIS
    SparsityTools::partition(graph, 2, sides, SparsityTools::Partitioner::metis);
#else
    SparsityTools::partition(graph, 2, sides, SparsityTools::Partitioner::zoltan);
#endif

    // A partitioner may put all cells of a small graph on one side, and the recursion
    // would then never end.
    if (std::equal(sides.begin() + 1, sides.end(), sides.begin()))
      sides[0] = 1 - sides[0];

    std::array<Cells, 2> halves;
    for (std::size_t i = 0; i < cells.size(); ++i)
      {
        halves[sides[i]].push_back(cells[i]);
        coarse_paths[cells[i]->index()] += "01"[sides[i]];
      }
    for (const Cells &half : halves)
      cut(half);
  }

  template <int dim>
  std::string Bisection<dim>::path_of(const CellIterator<dim> &cell) const
  {
    if (cell->level() == 0)
      return coarse_paths[cell->index()];

    // Bit d of a child's number is its side in direction d.
    std::string        path  = path_of(cell->parent());
    const unsigned int child = cell->parent()->child_iterator_to_index(cell);
    for (unsigned int d = 0; d < dim; ++d)
      path += "01"[(child >> d) & 1U];
    return path;
  }

  template class Bisection<2>;
  template class Bisection<3>;
} // namespace Cavity
