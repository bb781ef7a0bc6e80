#pragma once

#include <cavity/algebra/elemental_lu.h>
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

    std::vector<Term> terms;
    Element           free;
  };

  /**
   * The factorization of a whole system. It outlives its mesh, and then serves the
   * refinements of that mesh as a coarse-grid correction.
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

    /// The mesh must still be the same.
    void factorize(const CellMatrixLoop &for_each_cell_matrix);

    /// How many of the distances between its nodes span a @p cell of a finer mesh.
    double nodes_across(const CellIterator<dim> &cell) const;

    /// Restrict from a @p space on the same or a finer mesh, solve, and interpolate back.
    /// The result refers to this object and to the space.
    FlowOperator on(const TaylorHood<dim> &space);

  private:
    const std::array<unsigned int, 2> degrees;

    /// Refinement moves cells between ranks, so each rank keeps them all. Its own at the
    /// start are a range of them.
    std::vector<CellUnknowns>              cells;
    std::map<dealii::CellId, unsigned int> numbers;
    std::size_t                            first_own = 0;

    unsigned int            n_free = 0;
    std::optional<SparseLU> lu;
  };
} // namespace Cavity
