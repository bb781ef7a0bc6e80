#pragma once

#include <cavity/discretization/taylor_hood.h>

#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_values.h>

namespace Cavity
{
  /// The viscosity at the quadrature points of an active cell.
  template <int dim>
  class CellViscosity
  {
  public:
    CellViscosity(const TaylorHood<dim> &space, const FlowModel &model);

    const std::vector<double> &
    operator()(const typename dealii::Triangulation<dim>::cell_iterator &cell);

  private:
    const FlowModel              &model;
    const dealii::FE_Nothing<dim> no_element;
    dealii::FEValues<dim>         points;
    std::vector<double>           values;
  };

  /// The largest of a cell's @p viscosity values over the smallest.
  inline double contrast_of(const std::vector<double> &viscosity)
  {
    const auto [softest, stiffest] =
      std::minmax_element(viscosity.begin(), viscosity.end());
    return *stiffest / *softest;
  }
} // namespace Cavity
