#pragma once

#include <cavity/algebra/sparse_lu.h>
#include <cavity/discretization/saddle_point_system.h>
#include <cavity/discretization/taylor_hood.h>

#include <deal.II/grid/cell_id.h>

namespace Cavity
{
  /// The unknowns of one cell in terms of those that the constraints leave free.
  struct CellUnknowns
  {
    /// The cell's unknown `local` has this `weight` of the free one at a `place` in
    /// `free.unknowns`.
    struct Term
    {
      unsigned int local, place;
      double       weight;
    };

    /// A free unknown has one term, one on a wall has none, and a hanging one has
    /// several.
    std::vector<Term> terms;
    Element           free;
  };

  /**
   * The LU factorization of a whole system, velocities and pressures together.
   *
   * On its own mesh it is a direct solver. But it outlives that mesh, and then serves the
   * refinements of it as the coarse-grid correction
   *
   *     P A_coarse^-1 P^T,
   *
   * where P interpolates from the coarse cells to the finer nodes. The coarse unknowns
   * are known only through the CellId of their cells, which stays valid under refinement.
   */
  template <int dim>
  class CoarseSolve
  {
  public:
    /// Prepare for systems in these spaces. The @p pinned unknowns are left out, to make
    /// a singular one regular. The pressures count from the end of the velocities.
    CoarseSolve(const FieldSpace<dim>       &velocity,
                const FieldSpace<dim>       &pressure,
                const std::vector<DofIndex> &pinned);

    /// The size of the factorization, and its cost in arithmetic operations.
    unsigned int n_unknowns() const
    {
      return n_free;
    }

    double operations() const
    {
      return lu->operations();
    }

    /// Factorize the sum of the cell matrices. This may be repeated with other values,
    /// for as long as the mesh is that of the constructor's spaces.
    void factorize(const CellMatrixLoop &for_each_cell_matrix);

    /// The width of a @p cell of the same or a finer mesh, in units of the distance
    /// between the coarse nodes. That is the degree on a coarse cell, and halves with
    /// each refinement.
    double nodes_across(const CellIterator<dim> &cell) const;

    /// Restrict from a @p space on the same or a finer mesh, solve, and interpolate back.
    /// The result refers to this object and to the space.
    FlowOperator on(const TaylorHood<dim> &space);

  private:
    /// Those of the coarse velocity and of the coarse pressure.
    const std::array<unsigned int, 2> degrees;

    /// Refinement moves cells between ranks, so each rank keeps all coarse cells, and
    /// their `numbers` in this list. Those that it owned at the start follow from
    /// `first_own` on.
    std::vector<CellUnknowns>              cells;
    std::map<dealii::CellId, unsigned int> numbers;
    std::size_t                            first_own = 0;

    unsigned int            n_free = 0;
    std::optional<SparseLU> lu;
  };
} // namespace Cavity
