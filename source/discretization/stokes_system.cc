#include <cavity/discretization/assembly.h>
#include <cavity/discretization/matrix_free/stokes_operator.h>
#include <cavity/discretization/stokes_system.h>

#include <deal.II/numerics/vector_tools_interpolate.h>
#include <deal.II/numerics/vector_tools_rhs.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// Raise the entries of @p vector at the @p dofs to at least @p value.
    void raise(const std::vector<DofIndex> &dofs,
               const double                 value,
               DistributedVector           &vector)
    {
      for (const DofIndex dof : dofs)
        {
          double &entry = vector(dof);
          entry         = std::max(entry, value);
        }
    }

    /// The integrals and the scales that belong to each unknown, from one pass over the
    /// cells.
    template <int dim>
    struct NodalData
    {
      explicit NodalData(const DiscreteModel<dim> &discrete)
        : volumes(discrete.space.pressure.with_ghosts)
        , mass_diagonal(volumes)
        , sizes(discrete.space.make_field())
      {
        const TaylorHood<dim>   &space = discrete.space;
        const FlowModel         &model = discrete.model;
        const WeakForm           form  = discrete.form();
        const FullMatrix<double> shapes =
          shape_values(space.pressure_element, space.quadrature.get_points());

        CellGeometry<dim> geometry(space.mapping, space.quadrature);
        Vector<double>    volume(shapes.n()), mass(shapes.n());

        for (const auto &cell : space.owned_cells())
          {
            const auto              pressure_cell = space.pressure.on(cell);
            const CellCoefficients &coefficients  = discrete.coefficients_on(cell);
            geometry.reinit(cell);
            volume = 0;
            mass   = 0;
            for (unsigned int q = 0; q < shapes.m(); ++q)
              {
                const double dx          = geometry.JxW(q),
                             fluidity_dx = dx / coefficients[q].viscosity;
                for (unsigned int i = 0; i < shapes.n(); ++i)
                  {
                    volume(i) += shapes(q, i) * dx;
                    mass(i) += shapes(q, i) * shapes(q, i) * fluidity_dx;
                  }
                if (!is_zero(model.body_force))
                  known_pressure += model.known_pressure(geometry.position(q)) * dx;
              }
            pressure_cell->distribute_local_to_global(mass, mass_diagonal);
            pressure_cell->distribute_local_to_global(
              space.pressure.constraints, volume.begin(), volume.end(), volumes);

            // The shape functions add up to 1, so their integrals add up to the cell's
            // volume.
            const double measure = volume.mean_value() * volume.size();
            const double width   = dim == 2 ? std::sqrt(measure) : std::cbrt(measure);
            double       least = std::numeric_limits<double>::max(), largest = 0;
            for (const Coefficients<double> &at_point : coefficients)
              {
                const double resistance = form.resistance(at_point, 1 / width);
                least                   = std::min(least, resistance);
                largest                 = std::max(largest, resistance);
              }
            raise(space.velocity.dofs_on(cell), largest * measure, sizes.block(0));
            raise(space.pressure.dofs_on(cell), measure / (least * width * width),
                  sizes.block(1));
          }
        known_pressure = Utilities::MPI::sum(known_pressure, world());
        volumes.compress(VectorOperation::add);
        mass_diagonal.compress(VectorOperation::add);
        sizes.compress(VectorOperation::max);
      }

      /// The integral of each pressure shape function, and the mass matrix's diagonal.
      DistributedVector volumes, mass_diagonal;

      /// The integral of the known pressure.
      double known_pressure = 0;

      /// The size of each row of M and of the Schur complement. For viscous flow on a
      /// cell of width h, those are nu h^(dim - 2) and h^dim / nu.
      FlowVector sizes;
    };

    /// The interpolant of a @p motion, made L2-orthogonal to the @p earlier ones by
    /// Gram-Schmidt.
    template <int dim>
    NullVector discretize(const RigidMotion             &motion,
                          const TaylorHood<dim>         &space,
                          const std::vector<NullVector> &earlier)
    {
      std::vector<std::function<double(const Point<dim> &)>> components;
      for (unsigned int d = 0; d < dim; ++d)
        components.emplace_back([&, d](const Point<dim> &x) { return motion(x)[d]; });
      const FunctionFromFunctionObjects<dim> field(components, 0.);

      NullVector result{DistributedVector(space.velocity.with_ghosts),
                        DistributedVector(space.velocity.with_ghosts)};
      VectorTools::interpolate(space.mapping, space.velocity.dof_handler, field,
                               result.values);
      space.velocity.constraints.set_zero(result.values);
      VectorTools::create_right_hand_side(space.mapping, space.velocity.dof_handler,
                                          space.quadrature, field, result.weights,
                                          space.velocity.constraints);

      result.values.zero_out_ghost_values();
      for (const NullVector &other : earlier)
        {
          other.remove_mean(result.values);
          other.remove_net(result.weights);
        }
      result.weights /= result.weights * result.values;
      return result;
    }
  } // namespace

  template <int dim>
  StokesSystem::StokesSystem(const DiscreteModel<dim>   &discrete,
                             const Operators             operators,
                             const std::optional<double> time)
    : SaddlePointSystem(operators == Operators::assembled ? assemble_blocks(discrete) :
                                                            matrix_free_blocks(discrete))
  {
    const TaylorHood<dim> &space = discrete.space;
    const FlowModel       &model = discrete.model;
    wall_speed                   = space.boundary_values.linfty_norm();
    if (time && model.has_loads())
      rhs.block(0) += loads.emplace(assemble_loads(space, model, *time));
    if (model.density == 0)
      loads.reset();

    // Dividing each equation by the root of its size gives both blocks the same unit.
    // With the mean relative cell width as a factor of the continuity equation, all
    // weights are 1 on a uniform mesh of the unit box with viscosity 1.
    const NodalData<dim> nodal(discrete);
    const double         largest = nodal.sizes.block(0).linfty_norm();
    residual_weights.reinit(rhs, /*omit_zeroing_entries=*/true);
    for (unsigned int i = 0; i < 2; ++i)
      std::transform(nodal.sizes.block(i).begin(), nodal.sizes.block(i).end(),
                     residual_weights.block(i).begin(),
                     [&](const double size) { return std::sqrt(largest / size); });
    residual_weights.block(1) *=
      std::pow(space.mesh().n_global_active_cells(), -1. / dim);

    pressure_mass_diagonal = nodal.mass_diagonal;

    if (model.is_enclosed())
      {
        NullVector constant{zero_like(rhs.block(1)), nodal.volumes};
        constant.values.add(1.);
        space.pressure.constraints.set_zero(constant.values);

        const double volume = constant.weights * constant.values;
        constant.weights /= volume;
        known_mean_pressure = nodal.known_pressure / volume;

        // The given velocities balance, but their interpolants need not do so exactly. A
        // net flux is not reported if it is within rounding of the wall speed times the
        // area of a side.
        constexpr double precision = 1e-13;
        const double     flux      = -constant.remove_net(rhs.block(1));
        const double rounding = precision * wall_speed * std::pow(volume, 1 - 1. / dim);
        removed_flux          = std::abs(flux) > rounding ? flux : 0;
        constant_pressure     = std::move(constant);
      }
    for (const RigidMotion &motion : model.free_motions)
      free_motions.push_back(discretize(motion, space, free_motions));

    // Forces that balance on a free motion need not do so after quadrature either.
    removed_force = remove_driving_forces(rhs.block(0), rhs.block(0).l1_norm());
  }

  // With inertia, the convection adds to the forces on a free motion, and it is known
  // only with the flow. So the caller takes them out, with remove_driving_forces().
  StokesSystem::StokesSystem(const StokesSystem &stokes, const Inertia &inertia)
    : SaddlePointSystem(stokes.linearized(inertia))
  {
    wall_speed             = stokes.wall_speed;
    residual_weights       = stokes.residual_weights;
    pressure_mass_diagonal = stokes.pressure_mass_diagonal;
    constant_pressure      = stokes.constant_pressure;
    free_motions           = stokes.free_motions;
    if (stokes.loads)
      rhs.block(0) += *stokes.loads;
    if (constant_pressure)
      removed_flux = -constant_pressure->remove_net(rhs.block(1));
  }

  template StokesSystem::StokesSystem(const DiscreteModel<2> &,
                                      Operators,
                                      std::optional<double>);
  template StokesSystem::StokesSystem(const DiscreteModel<3> &,
                                      Operators,
                                      std::optional<double>);
} // namespace Cavity
