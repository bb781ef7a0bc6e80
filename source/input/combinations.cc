#include <cavity/base/limits.h>
#include <cavity/base/text.h>
#include <cavity/input/parameters.h>

#include <cmath>

namespace Cavity
{
  namespace
  {
    /// If an entry were ignored, another problem would be solved than was meant.
    void require_defaults(const Parameters               &parameters,
                          const std::vector<std::string> &entries,
                          const std::string              &remedy)
    {
      for (const std::string &entry : entries)
        if (!parameters.sources.at(entry).is_default)
          parameters.reject(entry, remedy);
    }

    void check_geometry(const Parameters &parameters)
    {
      const GeometryParameters &geometry = parameters.geometry;
      const auto belong_to               = [&](const Shape shape, const std::string &name,
                                 const std::vector<std::string> &entries) {
        if (geometry.shape != shape)
          require_defaults(parameters, entries,
                                         "this has an effect only with Shape = " + name);
      };
      belong_to(Shape::box, "box",
                {"Geometry/Lower corner", "Geometry/Upper corner",
                 "Geometry/Subdivisions", "Geometry/Grading"});
      belong_to(Shape::wedge, "wedge", {"Geometry/Angle", "Geometry/Height"});
      belong_to(Shape::generator, "generator",
                {"Geometry/Generator", "Geometry/Arguments"});
      belong_to(Shape::file, "file",
                {"Geometry/File", "Geometry/Scale", "Geometry/Region"});

      if (geometry.shape == Shape::file && geometry.file.empty())
        parameters.reject("Geometry/Shape", "Shape = file needs Geometry/File to be set");
      if (geometry.shape == Shape::generator && geometry.generator.empty())
        parameters.reject("Geometry/Shape",
                          "Shape = generator needs Geometry/Generator to be set");
    }

    void check_mac(const Parameters &parameters)
    {
      if (parameters.discretization.scheme != Scheme::mac)
        return require_defaults(
          parameters, {"Discretization/MAC/Cells", "Discretization/MAC/Right-hand side"},
          "this has an effect only with Scheme = mac");

      const std::string limits = "Scheme = mac solves only the 2D unit lid-driven "
                                 "cavity, with constant viscosity, on "
                                 "one mesh. For this, set Scheme = taylor-hood";
      require_defaults(parameters,
                       {"Dimension", "Geometry/Shape", "Geometry/Lower corner",
                        "Geometry/Upper corner", "Geometry/Subdivisions",
                        "Geometry/Grading", "Fluid/Density", "Fluid/Drag",
                        "Fluid/Body force", "Boundary conditions/Flow rate",
                        "Boundary conditions/Velocity", "Boundary conditions/Free slip",
                        "Boundary conditions/Traction", "Boundary conditions/Open",
                        "Boundary conditions/Pressure", "Boundary conditions/Periodic",
                        "Refinement/Accuracy"},
                       limits);
      if (parameters.refinement.cycles() > 1)
        parameters.reject("Refinement/Cycles", limits);
      if (parameters.output.error_bars == true)
        parameters.reject("Output/Error bars",
                          "they need finite elements. Set Scheme = taylor-hood");
      if (!parameters.fluid.viscosity.is_constant())
        parameters.reject("Fluid/Viscosity", limits);
      if (parameters.fluid.viscous_term == ViscousTerm::stress)
        parameters.reject("Fluid/Viscous term", limits);
    }

    void check_fluid(const Parameters &parameters)
    {
      const Expression &viscosity = parameters.fluid.viscosity;
      if (viscosity.is_constant() && viscosity() <= 0)
        parameters.reject("Fluid/Viscosity",
                          concat("it is ", viscosity(), ", but must be positive"));
      if (const Expression &drag = parameters.fluid.drag;
          drag.is_constant() && drag() < 0)
        parameters.reject("Fluid/Drag",
                          concat("it is ", drag(), ", but must be at least 0"));
      if (!viscosity.is_constant() &&
          parameters.fluid.viscous_term == ViscousTerm::laplace)
        parameters.reject(
          "Fluid/Viscous term",
          "laplace is not the Stokes equation when the viscosity varies. Set "
          "Viscous term = stress");
    }

    void check_inertia(const Parameters &parameters)
    {
      const SolverParameters &solver = parameters.solver;
      if (parameters.fluid.density == 0 || solver.method == Method::direct)
        return;

      const auto refuse = [&](const std::string &entry, const std::string &remedy) {
        parameters.reject(entry, canonical(parameters.sources.at(entry).text) +
                                   " needs a symmetric M, and the inertia of " +
                                   parameters.setting("Fluid/Density") +
                                   " makes it nonsymmetric. Set " + remedy);
      };
      if (solver.method != Method::fgmres && solver.method != Method::gmres)
        refuse("Solver/Method", "Method = fgmres");
      if (solver.preconditioner != Preconditioner::gsts &&
          solver.preconditioner != Preconditioner::none)
        refuse("Solver/Preconditioner", "Preconditioner = gsts");
    }

    void check_time(const Parameters &parameters)
    {
      if (!parameters.is_unsteady())
        {
          if (parameters.solver.schur_approximation ==
              SchurApproximation::cahouet_chabard)
            parameters.reject("Solver/GSTS/Schur approximation",
                              "cahouet-chabard is for flow in time. Set Time/End, or "
                              "choose pressure mass");
          return;
        }

      if (parameters.fluid.density == 0)
        parameters.reject("Time/End",
                          "a fluid without inertia follows its walls and forces at once, "
                          "so there is nothing to step through. Set Fluid/Density");
      if (parameters.end_time() < 1e-30 || parameters.end_time() > 1e30)
        parameters.reject("Time/End",
                          "it must lie between 1e-30 and 1e30. Choose other units");
      if (parameters.time.step &&
          parameters.end_time() > Limits::time_steps * *parameters.time.step)
        parameters.reject("Time/Step", "so many steps exceed the limit of " +
                                         with_commas(Limits::time_steps));
      if (const bool is_drag = parameters.fluid.drag.depends_on_time();
          is_drag || parameters.fluid.viscosity.depends_on_time())
        parameters.reject(is_drag ? "Fluid/Drag" : "Fluid/Viscosity",
                          "it cannot depend on t");
      if (parameters.output.matrices)
        parameters.reject(
          "Output/Matrices",
          "each time step has its own system. Set Matrices = false, or Time/End = 0");
    }

    void check_operators(const Parameters &parameters)
    {
      if (const std::string need = parameters.need_for_matrices();
          parameters.operators() == Operators::matrix_free && !need.empty())
        parameters.reject("Solver/Operators",
                          need + " needs matrix entries. Set Operators = assembled");
      if (parameters.discretization.scheme == Scheme::mac &&
          (parameters.uses(VelocitySolver::multigrid) ||
           parameters.uses(VelocitySolver::low_order)))
        parameters.reject(
          "Solver/Velocity solver",
          canonical(parameters.sources.at("Solver/Velocity solver").text) +
            " needs finite elements. With Scheme = mac, set "
            "Velocity solver = direct or amg");
    }

    void check_preconditioner(const Parameters &parameters)
    {
      const SolverParameters &solver = parameters.solver;
      const auto              is     = [&](const Preconditioner preconditioner) {
        return solver.preconditioner == preconditioner;
      };
      const auto refuse_if = [&](const bool invalid, const std::string &cause) {
        if (invalid)
          parameters.reject("Solver/Preconditioner", cause);
      };

      refuse_if(
        solver.method == Method::minres && !is(Preconditioner::gsts) &&
          !is(Preconditioner::none),
        "minres needs a positive definite preconditioner. Set Preconditioner = gsts, "
        "or Method = fgmres");
      refuse_if(solver.method == Method::qmr &&
                  (is(Preconditioner::gsor) || is(Preconditioner::hss)),
                "qmr needs a symmetric preconditioner. Set Preconditioner = gsts or "
                "constraint, or Method = fgmres");
      refuse_if(
        solver.method == Method::stationary &&
          (is(Preconditioner::constraint) || is(Preconditioner::none)),
        "this defines no convergent stationary iteration. Set Preconditioner = gsts, "
        "gsor or hss, or Method = fgmres");
    }

    void check_omegas(const Parameters &parameters)
    {
      const SolverParameters &solver = parameters.solver;
      if (!solver.uses_gsts())
        return;
      const auto refuse_if = [&](const bool first, const bool second,
                                 const std::string &cause) {
        if (first || second)
          parameters.reject(first ? "Solver/GSTS/Omega 1" : "Solver/GSTS/Omega 2", cause);
      };
      const bool lower = solver.omega_1.value_or(0) != 0;
      const bool upper = solver.omega_2.value_or(0) != 0;

      if (solver.preconditioner == Preconditioner::gsor)
        refuse_if(solver.omega_1 && solver.omega_1 != solver.tau, upper,
                  "gsor means Omega 1 = Tau and Omega 2 = 0. Leave both auto, or set "
                  "Preconditioner = gsts");
      if (solver.method == Method::minres)
        refuse_if(lower, upper,
                  "minres needs a positive definite preconditioner. Set Omega 1 = 0 and "
                  "Omega 2 = 0, or Method = fgmres");
      if (solver.method == Method::qmr)
        refuse_if(
          solver.omega_1 && solver.omega_2 && solver.omega_1 != solver.omega_2, false,
          "qmr needs a symmetric preconditioner. Set Omega 1 equal to Omega 2, or "
          "Method = fgmres");
      if (solver.method == Method::stationary)
        refuse_if(
          solver.omega_1 == 0. && solver.omega_2 == 0., false,
          "the stationary iteration needs one omega to be positive. Set Omega 2 = "
          "auto, or Method = minres");
    }
  } // namespace

  std::string Parameters::need_for_factorization() const
  {
    if (solver.method == Method::direct)
      return setting("Solver/Method");
    if (!solver.uses_gsts())
      return solver.preconditioner == Preconditioner::none ?
               "" :
               setting("Solver/Preconditioner");
    if (solver.schur_approximation && is_factorized(*solver.schur_approximation))
      return setting("Solver/GSTS/Schur approximation");

    const bool is_direct = solver.named_velocity_solver ?
                             solver.named_velocity_solver == VelocitySolver::direct :
                             discretization.scheme == Scheme::mac;
    return is_direct ? "Solver/Velocity solver = direct" : "";
  }

  std::string Parameters::need_for_matrices() const
  {
    if (discretization.scheme == Scheme::mac)
      return setting("Discretization/Scheme");
    if (output.matrices)
      return setting("Output/Matrices");
    if (std::string need = need_for_factorization(); !need.empty())
      return need;
    if (solver.uses_gsts() &&
        solver.schur_approximation == SchurApproximation::commutator)
      return setting("Solver/GSTS/Schur approximation");
    return solver.uses_gsts() && solver.named_velocity_solver == VelocitySolver::amg ?
             setting("Solver/Velocity solver") :
             "";
  }

  double estimate_unknowns(const unsigned int dimension,
                           const unsigned int degree,
                           const double       n_cells)
  {
    return n_cells *
           (dimension * std::pow(degree, dimension) + std::pow(degree - 1, dimension));
  }

  unsigned int companion_degree(const unsigned int dimension, const unsigned int degree)
  {
    return degree < Limits::velocity_degree_in(dimension) ? degree + 1 : degree - 1;
  }

  // A high degree pays far more than a fine mesh. The highest of all is left to the
  // error bars.
  unsigned int Parameters::highest_degree() const
  {
    return discretization.named_degree.value_or(
      refinement.accuracy ? Limits::velocity_degree_in(dimension()) - 1 : 2);
  }

  // A fine mesh may be accurate enough with a low degree, so that is tried first. Where a
  // coefficient jumps, no higher one does better.
  unsigned int Parameters::velocity_degree(const double n_cells) const
  {
    const double quick    = std::min(5e4, refinement.maximum_unknowns.value_or(5e4));
    const bool   may_jump = !fluid.viscosity.is_constant() || !fluid.drag.is_constant();
    unsigned int degree   = highest_degree();
    while (degree > discretization.named_degree.value_or(2) &&
           (may_jump || estimate_unknowns(dimension(), degree, n_cells) > quick))
      --degree;
    return degree;
  }

  double Parameters::tolerance() const
  {
    if (!refinement.accuracy || !sources.at("Solver/Tolerance").is_default)
      return solver.tolerance;
    return std::clamp(*refinement.accuracy / 1e4, 1e-13, solver.tolerance);
  }

  Operators Parameters::operators() const
  {
    return solver.named_operators.value_or(
      need_for_matrices().empty() ? Operators::matrix_free : Operators::assembled);
  }

  VelocitySolver Parameters::velocity_solver() const
  {
    if (solver.named_velocity_solver)
      return *solver.named_velocity_solver;
    if (operators() == Operators::matrix_free)
      return VelocitySolver::multigrid;
    return need_for_factorization().empty() ? VelocitySolver::amg :
                                              VelocitySolver::direct;
  }

  unsigned int Parameters::defect_corrections() const
  {
    return solver.named_defect_corrections.value_or(
      refinement.strategy() == Strategy::corners ? 2 : 0);
  }

  void check_combinations(const Parameters &parameters)
  {
    check_geometry(parameters);
    check_mac(parameters);
    check_time(parameters);
    check_fluid(parameters);
    check_inertia(parameters);
    check_preconditioner(parameters);
    check_omegas(parameters);
    check_operators(parameters);

    if (parameters.highest_degree() > Limits::velocity_degree_in(parameters.dimension()))
      parameters.reject("Discretization/Velocity degree",
                        concat("in 3D it is at most ", Limits::velocity_degree_in(3)));
    if (parameters.output.vortices == true && parameters.dimension() == 3)
      parameters.reject("Output/Vortices",
                        "a 3D flow has no stream function. Set Vortices = auto");
    if (parameters.output.directory.empty())
      parameters.reject("Output/Directory",
                        "it is empty. Name a directory, or write auto");
  }
} // namespace Cavity
