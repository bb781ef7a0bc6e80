
#include <cavity/discretization/matrix_free/constrained_nodes.h>
#include <cavity/discretization/matrix_free/stokes_operator.h>
#include <cavity/discretization/matrix_free/velocity_evaluation.h>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// The equations of model/weak_form.h, applied to a vector instead of stored as a
    /// matrix.
    template <int dim, int degree>
    class StokesOperator
    {
      using Velocity = VelocityEvaluation<dim, degree, double>;
      using Pressure = Basis<dim, degree - 1, degree + 1, double>;
      using AtPoint  = typename Velocity::AtPoint;
      using Cells    = std::vector<typename Triangulation<dim>::cell_iterator>;

      static constexpr unsigned int n_points = Velocity::n_points;

    public:
      StokesOperator(const DiscreteModel<dim> &discrete,
                     const Cells              &cells,
                     const Inertia *const      inertia)
        : form(discrete.model, inertia != nullptr ? inertia->density : 0)
        , batches(discrete, cells)
        , velocities(discrete.space.velocity, cells)
        , pressures(discrete.space.pressure, cells)
      {
        if (inertia == nullptr)
          return;
        Assert(inertia->w.get_partitioner() == discrete.space.velocity.with_ghosts,
               ExcInternalError());
        w.reserve(batches.size() * n_points);
        for (std::size_t batch = 0; batch < batches.size(); ++batch)
          {
            read_velocity(batch, inertia->w.begin());
            for (unsigned int q = 0; q < n_points; ++q)
              w.push_back(u.get(batches.metric(batch, q), q));
          }
      }

      /// The inertial load, less A times the boundary values.
      FlowVector right_hand_side(const TaylorHood<dim> &space)
      {
        FlowVector rhs = space.make_field();
        multiply(space.boundary_values.begin(), nullptr, &rhs.block(0), &rhs.block(1),
                 /*with_load=*/true);
        rhs *= -1.;
        return rhs;
      }

      void vmult(FlowVector &dst, const FlowVector &src)
      {
        multiply(velocities.read(src.block(0)), pressures.read(src.block(1)),
                 &dst.block(0), &dst.block(1));
      }

      void upper_left(DistributedVector &dst, const DistributedVector &src)
      {
        multiply(velocities.read(src), nullptr, &dst, nullptr);
      }

      void gradient(DistributedVector &dst, const DistributedVector &src)
      {
        const double *const pressure = pressures.read(src);
        dst                          = 0;
        for (std::size_t batch = 0; batch < batches.size(); ++batch)
          {
            read_pressure(batch, pressure);
            for (unsigned int q = 0; q < n_points; ++q)
              u.submit_divergence(-p[q] * batches.JxW(batch, q), batches.metric(batch, q),
                                  q);
            add_velocity(batch, dst, /*with_values=*/false);
          }
        velocities.condense(dst);
      }

      void gradient_adjoint(DistributedVector &dst, const DistributedVector &src)
      {
        multiply(velocities.read(src), nullptr, nullptr, &dst);
        dst *= -1.;
      }

      /// Weighted by 1 / viscosity. On uniform cells it is a product of 1D mass matrices.
      void pressure_mass(DistributedVector &dst, const DistributedVector &src)
      {
        const double *const pressure = pressures.read(src);
        dst                          = 0;
        for (std::size_t batch = 0; batch < batches.size(); ++batch)
          if (batches.is_uniform(batch))
            {
              pressures.gather<degree>(batch, pressure, p_nodal);
              mass_1d.template along_all<dim>(p_nodal[0].data(), p_nodal[0].data());
              const Simd<double> factor = batches.metric(batch, 0).volume /
                                          batches.coefficients(batch, 0).viscosity;
              for (Simd<double> &value : p_nodal[0])
                value *= factor;
              pressures.scatter_add<degree>(batch, p_nodal, dst.begin());
            }
          else
            {
              read_pressure(batch, pressure);
              for (unsigned int q = 0; q < n_points; ++q)
                p[q] *= batches.JxW(batch, q) / batches.coefficients(batch, q).viscosity;
              add_pressure(batch, dst);
            }
        pressures.condense(dst);
      }

    private:
      /// A, without the blocks whose vector is null. For the right-hand side, the
      /// inertial load is subtracted.
      void multiply(const double *const      velocity,
                    const double *const      pressure,
                    DistributedVector *const momentum,
                    DistributedVector *const continuity,
                    const bool               with_load = false)
      {
        for (DistributedVector *const result : {momentum, continuity})
          if (result != nullptr)
            *result = 0;

        for (std::size_t batch = 0; batch < batches.size(); ++batch)
          {
            read_velocity(batch, velocity);
            if (pressure != nullptr)
              read_pressure(batch, pressure);
            else
              p.fill(Simd<double>{});

            if (form.is_laplacian())
              apply_at_points(WeakForm(), batch, with_load);
            else
              apply_at_points(form, batch, with_load);
            if (momentum != nullptr)
              add_velocity(batch, *momentum, form.tests_values());
            if (continuity != nullptr)
              add_pressure(batch, *continuity);
          }

        if (momentum != nullptr)
          velocities.condense(*momentum);
        if (continuity != nullptr)
          pressures.condense(*continuity);
      }

      /// Replace the two fields at the quadrature points by their integrands.
      DEAL_II_ALWAYS_INLINE void apply_at_points(const WeakForm   &terms,
                                                 const std::size_t batch,
                                                 const bool        with_load)
      {
        for (unsigned int q = 0; q < n_points; ++q)
          {
            const Metric<dim, double> &metric   = batches.metric(batch, q);
            const Simd<double>         dx       = batches.JxW(batch, q);
            const AtPoint              at_point = u.get(metric, q);
            const AtPoint *const       about =
              terms.density == 0 ? nullptr : &w[batch * n_points + q];

            AtPoint integrand =
              terms(at_point, batches.coefficients(batch, q), dx, about);
            if (with_load && about != nullptr)
              terms.add_convection(*about, *about, -dx, integrand);
            Simd<double> divergence{};
            for (unsigned int d = 0; d < dim; ++d)
              {
                integrand.gradient[d][d] -= p[q] * dx;
                divergence += at_point.gradient[d][d];
              }
            u.submit(integrand, metric, q);
            p[q] = divergence * dx;
          }
      }

      void read_velocity(const std::size_t batch, const double *const vector)
      {
        velocities.gather<degree>(batch, vector, u.nodal);
        u.evaluate();
      }

      void read_pressure(const std::size_t batch, const double *const vector)
      {
        pressures.gather<degree>(batch, vector, p_nodal);
        pressure_basis.evaluate(p_nodal[0], p);
      }

      void add_velocity(const std::size_t  batch,
                        DistributedVector &vector,
                        const bool         with_values)
      {
        u.integrate(with_values);
        velocities.scatter_add<degree>(batch, u.nodal, vector.begin());
      }

      void add_pressure(const std::size_t batch, DistributedVector &vector)
      {
        pressure_basis.integrate(p, p_nodal[0]);
        pressures.scatter_add<degree>(batch, p_nodal, vector.begin());
      }

      const WeakForm                 form;
      const CellBatches<dim, double> batches;
      ConstrainedNodes               velocities, pressures;

      const Matrix1D<double, degree, degree> mass_1d{integrals(degree - 1, 0)};

      /// With inertia: the velocity that is linearized about, at the quadrature points.
      std::vector<AtPoint> w;

      /// The two fields on the present batch.
      Velocity                                  u;
      const Pressure                            pressure_basis{};
      std::array<typename Pressure::AtNodes, 1> p_nodal;
      typename Pressure::AtPoints               p;
    };
  } // namespace

  template <int dim>
  SaddlePointSystem matrix_free_blocks(const DiscreteModel<dim> &discrete,
                                       const Inertia *const      inertia)
  {
    const TaylorHood<dim>                                  &space = discrete.space;
    std::vector<typename Triangulation<dim>::cell_iterator> cells;
    for (const auto &cell : space.owned_cells())
      cells.push_back(cell);

    return with_degree(space.degree, [&](const auto degree) {
      using Stokes      = StokesOperator<dim, degree>;
      const auto stokes = std::make_shared<Stokes>(discrete, cells, inertia);
      const auto block  = [&](const auto product) -> Operator {
        return [stokes, product](DistributedVector &dst, const DistributedVector &src) {
          (*stokes.*product)(dst, src);
        };
      };

      SaddlePointSystem system;
      system.rhs           = stokes->right_hand_side(space);
      system.A             = FlowOperator::owning(stokes);
      system.M             = block(&Stokes::upper_left);
      system.E             = block(&Stokes::gradient);
      system.E_adjoint     = block(&Stokes::gradient_adjoint);
      system.pressure_mass = block(&Stokes::pressure_mass);
      return system;
    });
  }

  unsigned int simd_width()
  {
    return 8 * sizeof(Simd<double>);
  }

  CAVITY_INSTANTIATE(matrix_free_blocks);
} // namespace Cavity
