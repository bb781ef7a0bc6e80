// step-gsts: Stokes flow in the lid-driven cavity, preconditioned with GSTS.
//
// In the unit square or cube we look for a velocity u and a pressure p with
//
//     -mu Laplace(u) + grad p = 0,     div u = 0,
//
// where u = (1, 0, 0) on the lid y = 1 and u = 0 on the other walls. The first equation
// balances the forces on a fluid too viscous for inertia to matter. The second says that
// it is incompressible, and p is the Lagrange multiplier of this constraint. Taylor-Hood
// elements turn the two into the saddle-point system
//
//     [ M   E ] [ U ]   [ F ]
//     [ E*  0 ] [ P ] = [ G ],
//
// which deal.II's tutorials write as [A B^T; B 0]. We use the letters of the GSTS paper
// (arXiv:1402.5480), where B is something else: an approximation of the Schur complement
// S = E* M^-1 E. Only the gradient of p enters the equations, so a constant pressure is a
// null vector of the matrix. We solve the singular system as it is.
//
// Usage: [mpirun -np N] step-gsts [FILE.prm]. doc/tutorial.md walks through this file.

#include <gsts/precondition_gsts.h>

#include <deal.II/base/conditional_ostream.h>
#include <deal.II/base/function.h>
#include <deal.II/base/mpi.h>
#include <deal.II/base/parameter_handler.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/base/table_handler.h>
#include <deal.II/base/timer.h>

#include <deal.II/distributed/grid_refinement.h>
#include <deal.II/distributed/tria.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_renumbering.h>
#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>

#include <deal.II/grid/grid_generator.h>

#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/block_sparsity_pattern.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/solver_gmres.h>
#include <deal.II/lac/trilinos_block_sparse_matrix.h>
#include <deal.II/lac/trilinos_parallel_block_vector.h>
#include <deal.II/lac/trilinos_precondition.h>

#include <deal.II/numerics/data_out.h>
#include <deal.II/numerics/error_estimator.h>
#include <deal.II/numerics/vector_tools.h>

#include <filesystem>
#include <fstream>
#include <iostream>
#include <sstream>

namespace StepGSTS
{
  using namespace dealii;

  // Trilinos's vectors and matrices are divided among the MPI ranks by rows. The block
  // classes hold one of them for each field, or for each pair of fields.
  using VectorType      = TrilinosWrappers::MPI::Vector;
  using BlockVectorType = TrilinosWrappers::MPI::BlockVector;
  using BlockMatrixType = TrilinosWrappers::BlockSparseMatrix;

  // A Failure ends the program with one line of text and one of these exit statuses.
  constexpr int failed_run = 1;
  constexpr int bad_input  = 2;

  struct Failure
  {
    int         status;
    std::string message;
  };

  // Every rank must call this. If the condition is false on one rank, all of them throw,
  // so that none is left waiting for a message that will never come.
  void require(const bool condition, const int status, const std::string &message)
  {
    if (Utilities::MPI::max(condition ? 0 : 1, MPI_COMM_WORLD) != 0)
      throw Failure{status, message};
  }

  // Each entry has the name and the meaning that it has in gsts-cavity, so a file for
  // this program describes the same flow there. The default weights (0, 1) make GSTS
  // block triangular. The scale 1.7 centres the spectrum of B^-1 S, about [0.2, 1], on 1.
  struct Parameters
  {
    void read(const std::string &file);

    unsigned int dimension          = 2;
    double       viscosity          = 1;
    unsigned int velocity_degree    = 2;
    unsigned int initial_refinement = 4;
    unsigned int n_cycles           = 1;
    std::string  strategy           = "adaptive";
    double       fraction           = 0.3;
    double       tolerance          = 1e-8;
    unsigned int max_iterations     = 1000;
    double       omega_1            = 0;
    double       omega_2            = 1;
    double       scale              = 1.7;
    std::string  directory          = "auto";
  };

  // add_parameter() takes a variable's present value as the default. Later it stores the
  // file's value there, provided that it matches the pattern.
  void Parameters::read(const std::string &file)
  {
    ParameterHandler prm;
    prm.add_parameter("Dimension", dimension, "The number of space dimensions.",
                      Patterns::Integer(2, 3));

    prm.enter_subsection("Fluid");
    prm.add_parameter("Viscosity", viscosity, "The constant mu.",
                      Patterns::Double(1e-30, 1e30));
    prm.leave_subsection();

    prm.enter_subsection("Discretization");
    prm.add_parameter("Velocity degree", velocity_degree,
                      "The pressure's degree is one less.", Patterns::Integer(2, 4));
    prm.leave_subsection();

    prm.enter_subsection("Refinement");
    prm.add_parameter("Initial", initial_refinement, "Uniform refinements of one cell.",
                      Patterns::Integer(0, 100));
    prm.add_parameter("Cycles", n_cycles, "The number of meshes to solve on.",
                      Patterns::Integer(1, 100));
    prm.add_parameter("Strategy", strategy, "How one mesh leads to the next.",
                      Patterns::Selection("adaptive|uniform"));
    prm.add_parameter("Fraction", fraction, "The share of cells that adaptive refines.",
                      Patterns::Double(1e-6, 1));
    prm.leave_subsection();

    prm.enter_subsection("Solver");
    prm.add_parameter("Tolerance", tolerance, "The bound on the relative residual.",
                      Patterns::Double(1e-16, 0.5));
    prm.add_parameter("Maximum iterations", max_iterations,
                      "A solve that needs more has failed.",
                      Patterns::Integer(1, 100000000));
    prm.enter_subsection("GSTS");
    prm.add_parameter("Omega 1", omega_1, "The weight of the lower triangle.",
                      Patterns::Double(0, 1e6));
    prm.add_parameter("Omega 2", omega_2, "The weight of the upper triangle.",
                      Patterns::Double(0, 1e6));
    prm.add_parameter("Scale", scale, "B is divided by it.", Patterns::Double(1e-6, 1e6));
    prm.leave_subsection();
    prm.leave_subsection();

    prm.enter_subsection("Output");
    prm.add_parameter("Directory", directory, "auto is output/<name of the .prm file>.",
                      Patterns::DirectoryName());
    prm.leave_subsection();

    // We open the file ourselves: given the name of a missing one, ParameterHandler would
    // create it, and it would read a directory as an empty file.
    std::ifstream input(file);
    require(input && std::filesystem::is_regular_file(file), bad_input,
            "cannot read the parameter file '" + file + "'");

    // gsts-cavity looks for an included file elsewhere, and might find another flow.
    for (std::string word, rest; input >> word && std::getline(input, rest);)
      require(word != "include" && word != "INCLUDE", bad_input,
              "step-gsts reads one file, but '" + file + "' includes another");
    try
      {
        input = std::ifstream(file);
        prm.parse_input(input, file);
      }
    catch (const ExceptionBase &error)
      {
        // Unlike what(), this leaves out the C++ condition and the stack trace.
        std::ostringstream message;
        error.print_info(message);
        throw Failure{bad_input, message.str()};
      }

    // ParameterHandler reserves braces for loops over parameters. It neither checks such
    // a value nor stores it in our variable, so we would silently run with the default.
    std::ostringstream values;
    prm.print_parameters(values, ParameterHandler::ShortPRM);
    require(values.str().find('{') == std::string::npos, bad_input,
            "a value in '" + file + "' contains a brace");
    require(!directory.empty(), bad_input, "Output/Directory is empty");

    if (directory == "auto")
      directory = "output/" + std::filesystem::path(file).stem().string();
  }

  // The steps are those of any adaptive finite element program, and run() calls them in
  // this order. Every MPI rank runs all of them, on its own part of the mesh.
  template <int dim>
  class CavityProblem
  {
  public:
    explicit CavityProblem(Parameters input);
    void run();

  private:
    void   make_grid();
    void   setup_dofs();
    void   assemble_system();
    void   solve();
    double u_at_centre() const;
    void   output_results(unsigned int cycle);
    void   refine_grid();

    const Parameters   parameters;
    const unsigned int degree       = parameters.velocity_degree;
    MPI_Comm           communicator = MPI_COMM_WORLD;
    const unsigned int rank         = Utilities::MPI::this_mpi_process(communicator);
    const unsigned int n_ranks      = Utilities::MPI::n_mpi_processes(communicator);

    // One element holds both fields: the velocity in its first dim components, and the
    // pressure in the last. An extractor picks one field out of a shape function.
    parallel::distributed::Triangulation<dim> triangulation;
    const FESystem<dim>                       fe;
    const FEValuesExtractors::Vector          velocity{0};
    const FEValuesExtractors::Scalar          pressure{dim};
    DoFHandler<dim>                           dof_handler;
    AffineConstraints<double>                 constraints;

    // The matrix B is block (1, 1) of schur_approximation. The solution has ghost
    // entries, since a rank evaluates it on cells whose unknowns it does not all own.
    BlockMatrixType system_matrix;
    BlockMatrixType schur_approximation;
    BlockVectorType system_rhs;
    BlockVectorType solution;
    double          pressure_scaling = 1;

    ConditionalOStream                          pcout;
    TimerOutput                                 timer;
    TableHandler                                table;
    std::vector<std::pair<double, std::string>> pvd_records;
  };

  // The velocity is one degree richer than the pressure. This Taylor-Hood pair satisfies
  // the inf-sup condition: each pressure q of zero mean has a velocity v != 0 with
  //
  //     (q, div v) >= beta |q| |grad v|,
  //
  // where the norms are those of L2 and beta > 0 does not depend on the mesh. With equal
  // degrees, oscillating pressures would push on no velocity and pollute the solution.
  template <int dim>
  CavityProblem<dim>::CavityProblem(Parameters input)
    : parameters(std::move(input))
    , triangulation(communicator)
    , fe(FE_Q<dim>(degree), dim, FE_Q<dim>(degree - 1), 1)
    , dof_handler(triangulation)
    , pcout(std::cout, rank == 0)
    , timer(pcout, TimerOutput::never, TimerOutput::wall_times)
  {
  }

  // Colorizing numbers the walls: 0 and 1 in x, 2 and 3 in y, 4 and 5 in z.
  constexpr types::boundary_id lid = 3;

  // Every rank knows the one coarse cell. As it is refined, p4est deals the cells out, so
  // that a rank stores its own and one layer of ghost cells around them.
  template <int dim>
  void CavityProblem<dim>::make_grid()
  {
    const TimerOutput::Scope scope(timer, "make_grid");

    // One Q2-Q1 cell has more pressures to determine than free velocities for them to
    // push on, and so violates the inf-sup condition. We refine at least once.
    const unsigned int levels = std::max(parameters.initial_refinement, 1U);

    // Trilinos counts a rank's matrix entries in an int.
    const double n_entries = std::pow(2., dim * levels) * std::pow(fe.dofs_per_cell, 2);
    require(n_entries / n_ranks < std::numeric_limits<int>::max(), bad_input,
            "Refinement/Initial = " + std::to_string(levels) + " is too large");

    GridGenerator::hyper_cube(triangulation, 0, 1, /*colorize=*/true);
    triangulation.refine_global(levels);
  }

  // Here the two finite element spaces are fixed: which unknowns there are, which of them
  // are constrained, and which pairs of them can meet in a matrix entry.
  template <int dim>
  void CavityProblem<dim>::setup_dofs()
  {
    const TimerOutput::Scope scope(timer, "setup_dofs");

    // Numbering all velocities before all pressures gives the matrix its 2 x 2 blocks.
    // The components of the velocity stay together, since GSTS treats them as one field.
    std::vector<unsigned int> block_of_component(dim + 1, 0);
    block_of_component[dim] = 1;
    dof_handler.distribute_dofs(fe);
    DoFRenumbering::component_wise(dof_handler, block_of_component);

    // Each unknown is owned by one rank. Those on a rank's own cells and on their
    // neighbours are relevant to it.
    const auto sizes = DoFTools::count_dofs_per_fe_block(dof_handler, block_of_component);
    const IndexSet &owned_dofs    = dof_handler.locally_owned_dofs();
    const IndexSet  relevant_dofs = DoFTools::extract_locally_relevant_dofs(dof_handler);
    const std::vector<IndexSet> owned    = owned_dofs.split_by_block(sizes);
    const std::vector<IndexSet> relevant = relevant_dofs.split_by_block(sizes);

    // Both fields must stay continuous where a fine cell meets a coarse one, so the
    // unknowns on the fine side are tied to those on the coarse side.
    constraints.clear();
#if DEAL_II_VERSION_GTE(9, 6, 0)
    constraints.reinit(owned_dofs, relevant_dofs);
#else
    constraints.reinit(relevant_dofs);
#endif
    DoFTools::make_hanging_node_constraints(dof_handler, constraints);

    // The lid's rim also belongs to the side walls. An unknown keeps the first constraint
    // that it gets, and the resting walls come first, so the rim is at rest. If it moved,
    // fluid would leak through the topmost faces of the side walls: an error of order h.
    //
    // As it is, u . n = 0 holds exactly on every wall. The entries of G add up to the net
    // flux through the walls, so G is orthogonal to the constant pressure. That is the
    // condition for the singular system to have a solution. No pressure is pinned, which
    // would only trade the zero eigenvalue for a small one that slows the solver down.
    for (types::boundary_id wall = 0; wall < 2 * dim; ++wall)
      if (wall != lid)
        VectorTools::interpolate_boundary_values(
          dof_handler, wall, Functions::ZeroFunction<dim>(dim + 1), constraints,
          fe.component_mask(velocity));

    std::vector<double> lid_values(dim + 1, 0.);
    lid_values[0] = 1;
    VectorTools::interpolate_boundary_values(dof_handler, lid,
                                             Functions::ConstantFunction<dim>(lid_values),
                                             constraints, fe.component_mask(velocity));
    constraints.close();

    // A cell adds to the rows of all its unknowns, whichever rank owns them. So the
    // pattern must accept entries in the relevant rows, and send them to their owners.
    const auto allocate = [&](BlockMatrixType                    &matrix,
                              const Table<2, DoFTools::Coupling> &coupling) {
      TrilinosWrappers::BlockSparsityPattern pattern(owned, owned, relevant,
                                                     communicator);
      DoFTools::make_sparsity_pattern(dof_handler, coupling, pattern, constraints,
                                      /*keep_constrained_dofs=*/false, rank);
      pattern.compress();
      matrix.reinit(pattern);
    };

    // B couples only pressures. In the system we let every component couple with every
    // other. That stores some zeros, but it has room for any term that you add.
    Table<2, DoFTools::Coupling> coupling(dim + 1, dim + 1);
    coupling.fill(DoFTools::none);
    coupling(dim, dim) = DoFTools::always;
    allocate(schur_approximation, coupling);
    coupling.fill(DoFTools::always);
    allocate(system_matrix, coupling);

    system_rhs.reinit(owned, communicator);
    solution.reinit(owned, relevant, communicator);
  }

  // The weak form is: for all test functions v and q, where v vanishes on the walls,
  //
  //     mu (grad u, grad v) - (p, div v) - (div u, q) = 0.
  //
  // Integrating by parts has moved one derivative from u and the gradient from p onto v,
  // and left no boundary term. The three terms give M, E and E*, and the sign of the last
  // is chosen to make the matrix symmetric.
  //
  // The Schur complement E* M^-1 E is dense, and too costly to form. But it takes two
  // derivatives and undoes two, so it acts like 1/mu times the identity, whose matrix is
  // the mass matrix. Hence B comes from (p, q) / mu. The nonzero eigenvalues of B^-1 S
  // then lie in [beta^2, 1] on every mesh, which is why the iteration count is bounded.
  template <int dim>
  void CavityProblem<dim>::assemble_system()
  {
    const TimerOutput::Scope scope(timer, "assemble_system");

    // The solver adds up the residuals of both equations in one norm, so they must be of
    // the same size. On cells of width h, the entries of M are mu / h times those of E.
    // We therefore multiply the pressure's shape functions by that factor, for the mean
    // h. This changes the basis but not the space, and solve() changes it back.
    const double mu  = parameters.viscosity;
    const double h   = std::pow(triangulation.n_global_active_cells(), -1. / dim);
    pressure_scaling = mu / h;

    // With k + 1 Gauss points in each direction, products of two polynomials of degree k
    // are integrated exactly.
    FEValues<dim> fe_values(fe, QGauss<dim>(degree + 1),
                            update_values | update_gradients | update_quadrature_points |
                              update_JxW_values);

    const unsigned int                   n = fe.n_dofs_per_cell();
    FullMatrix<double>                   cell_matrix(n, n), cell_B(n, n);
    Vector<double>                       cell_rhs(n);
    std::vector<types::global_dof_index> dof_indices(n);

    // The Stokes terms need neither phi_u nor the quadrature points. They are here for
    // the terms that you may add, such as a force f(x) or a drag.
    std::vector<Tensor<1, dim>> phi_u(n);
    std::vector<Tensor<2, dim>> grad_phi_u(n);
    std::vector<double>         div_phi_u(n), phi_p(n);

    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned())
        {
          fe_values.reinit(cell);
          cell_matrix = 0;
          cell_B      = 0;
          cell_rhs    = 0;

          for (const unsigned int q : fe_values.quadrature_point_indices())
            {
              // Each shape function is a pair (phi_u, phi_p), of which one half is zero.
              // So one formula serves all four blocks, and each term finds its own.
              for (const unsigned int k : fe_values.dof_indices())
                {
                  phi_u[k]      = fe_values[velocity].value(k, q);
                  grad_phi_u[k] = fe_values[velocity].gradient(k, q);
                  div_phi_u[k]  = fe_values[velocity].divergence(k, q);
                  phi_p[k]      = pressure_scaling * fe_values[pressure].value(k, q);
                }
              const double dx = fe_values.JxW(q);

              // Row i belongs to the test function, and column j to the trial function.
              // We fill both triangles on every cell, so a term need not be symmetric,
              // nor the same everywhere.
              for (const unsigned int i : fe_values.dof_indices())
                for (const unsigned int j : fe_values.dof_indices())
                  {
                    cell_matrix(i, j) +=
                      (mu * scalar_product(grad_phi_u[j], grad_phi_u[i]) // M
                       - phi_p[j] * div_phi_u[i]                         // E
                       - div_phi_u[j] * phi_p[i]) *                      // E*
                      dx;
                    cell_B(i, j) += phi_p[j] * phi_p[i] / mu * dx;
                  }
            }

          // No force acts, yet the right-hand side is not zero: eliminating the lid's
          // known velocities moves their columns into F and G. A constrained unknown
          // keeps only a diagonal entry, and a zero on the right. That holds for hanging
          // pressures too, so they add nothing to the null space.
          cell->get_dof_indices(dof_indices);
          constraints.distribute_local_to_global(cell_matrix, cell_rhs, dof_indices,
                                                 system_matrix, system_rhs);
          constraints.distribute_local_to_global(cell_B, dof_indices,
                                                 schur_approximation);
        }

    // Each rank sends what it has computed for other ranks' rows to their owners.
    system_matrix.compress(VectorOperation::add);
    schur_approximation.compress(VectorOperation::add);
    system_rhs.compress(VectorOperation::add);
  }

  // Conjugate gradients, to two digits. More would be wasted inside a preconditioner that
  // only approximates S anyway. A term that makes M nonsymmetric calls for GMRES here.
  unsigned int solve_roughly(const TrilinosWrappers::SparseMatrix     &matrix,
                             VectorType                               &dst,
                             const VectorType                         &src,
                             const TrilinosWrappers::PreconditionBase &preconditioner)
  {
    SolverControl control(1000, 1e-2 * src.l2_norm());
    dst = 0;
    SolverCG<VectorType>(control).solve(matrix, dst, src, preconditioner);
    return control.last_step();
  }

  // GSTS is the block LDU factorization of the system, with B / s in the place of S and a
  // weight on each triangle. It turns a residual (r_1, r_2) into the correction
  //
  //     z_2 = s B^-1 (omega_1 E* M^-1 r_1 - r_2),     z_1 = M^-1 (r_1 - omega_2 E z_2).
  //
  // With B = S and s = omega_1 = omega_2 = 1, that would solve the system in one step.
  // With omega_1 = 0 it would take two, each with only one solve with M. GSTS needs only
  // the actions of E, E*, M^-1 and B^-1, and approximations of the inverses will do.
  template <int dim>
  void CavityProblem<dim>::solve()
  {
    const TimerOutput::Scope scope(timer, "solve");

    const auto &M         = system_matrix.block(0, 0);
    const auto &E         = system_matrix.block(0, 1);
    const auto &E_adjoint = system_matrix.block(1, 0);
    const auto &B         = schur_approximation.block(1, 1);

    // M is a Laplacian, whose condition number grows like 1 / h^2, so we precondition it
    // with algebraic multigrid (Trilinos ML). A smoother cannot reduce errors of low
    // energy, so the coarse levels must represent them: locally they are a constant in
    // each component. ML merges unknowns whose coupling exceeds the threshold. The
    // default, 1e-4, would also count the weak couplings between distant Q2 nodes.
    TrilinosWrappers::PreconditionAMG::AdditionalData amg_data;
    DoFTools::extract_constant_modes(dof_handler, fe.component_mask(velocity),
                                     amg_data.constant_modes);
    amg_data.higher_order_elements = true;
    amg_data.aggregation_threshold = 0.02;
    TrilinosWrappers::PreconditionAMG amg;
    amg.initialize(M, amg_data);

    // One V-cycle alone would be a worse inverse on each finer mesh. Inside CG it gives
    // the same accuracy on all of them, and we count the cycles that this costs.
    unsigned int n_v_cycles = 0;
    const auto   M_inverse  = [&](VectorType &dst, const VectorType &src) {
      n_v_cycles += solve_roughly(M, dst, src, amg);
    };

    // Scaled by its diagonal, a mass matrix is well conditioned even on a graded mesh.
    TrilinosWrappers::PreconditionJacobi jacobi;
    jacobi.initialize(schur_approximation.block(1, 1));
    const auto B_inverse = [&](VectorType &dst, const VectorType &src) {
      solve_roughly(B, dst, src, jacobi);
    };

    // If either weight is 1 and the inverses are exact, the preconditioned matrix has the
    // eigenvalue 1 and those of s B^-1 S: all real, and clustered whatever the mesh. The
    // paper's second block row is -E*. Ours is E*, which is the symmetric convention.
    GSTS::PreconditionGSTS<BlockVectorType> gsts;
    gsts.initialize(E, E_adjoint, M_inverse, B_inverse, system_rhs,
                    {parameters.omega_1, parameters.omega_2, parameters.scale,
                     GSTS::Convention::symmetric});

    // CG's result is not linear in its right-hand side, so the outer method has to be the
    // flexible GMRES. It minimizes the residual, in which a constant pressure leaves no
    // trace. On a consistent system it reaches one of the solutions, without our help.
    // We start from zero on every mesh, so that the iteration counts can be compared.
    const double  rhs_norm = system_rhs.l2_norm();
    SolverControl control(parameters.max_iterations, parameters.tolerance * rhs_norm);
    SolverFGMRES<BlockVectorType> fgmres(control);

    BlockVectorType x(system_rhs), residual(system_rhs);
    x = 0;
    try
      {
        fgmres.solve(system_matrix, x, system_rhs, gsts);
      }
    catch (const SolverControl::NoConvergence &)
      {
        // The test below reports it.
      }

    // FGMRES only estimates the residual, and in floating point the estimate can fall far
    // below the truth. So we compute it, and allow it 1% for rounding.
    const double relative = system_matrix.residual(residual, x, system_rhs) / rhs_norm;
    std::ostringstream report;
    report << control.last_step() << " iterations, relative residual " << relative;
    require(relative <= 1.01 * parameters.tolerance, failed_run,
            "FGMRES did not reach the tolerance: " + report.str());
    pcout << "  " << report.str() << std::endl;
    table.add_value("iterations", control.last_step());
    table.add_value("V-cycles", n_v_cycles);

    // Fill in the constrained unknowns, and return to the unscaled pressure basis.
    constraints.distribute(x);
    x.block(1) *= pressure_scaling;
    solution = x;

    // Of all the solutions we report the one whose pressure has zero mean. The shape
    // functions add up to 1, so shifting every coefficient shifts the function.
    x.block(1).add(
      -VectorTools::compute_mean_value(dof_handler, QGauss<dim>(degree), solution, dim));
    solution = x;
  }

  // One number to check the program by: in the square, the exact horizontal velocity at
  // the centre is -0.2051917128 for every viscosity. The centre is a vertex of all our
  // meshes, and a Lagrange element's coefficient at a vertex is its value there.
  template <int dim>
  double CavityProblem<dim>::u_at_centre() const
  {
    const Point<dim> centre = triangulation.begin(0)->center();

    // The ranks that own a cell at the centre agree. The others lose in the maximum.
    double u = std::numeric_limits<double>::lowest();
    for (const auto &cell : dof_handler.active_cell_iterators())
      for (const unsigned int v : cell->vertex_indices())
        if (cell->is_locally_owned() && cell->vertex(v).distance(centre) < 1e-12)
          u = solution(cell->vertex_dof_index(v, 0));
    return Utilities::MPI::max(u, communicator);
  }

  // Each rank writes its cells to a .vtu file. A .pvtu file lists the pieces of one
  // cycle, and solution.pvd lists the cycles, which ParaView shows as time steps.
  template <int dim>
  void CavityProblem<dim>::output_results(const unsigned int cycle)
  {
    const TimerOutput::Scope scope(timer, "output_results");

    std::vector<std::string> names(dim, "velocity");
    names.emplace_back("pressure");
    std::vector kinds(dim, DataComponentInterpretation::component_is_part_of_vector);
    kinds.push_back(DataComponentInterpretation::component_is_scalar);

    // ParaView interpolates linearly, so we divide each cell as finely as its nodes lie.
    DataOut<dim> data_out;
    data_out.add_data_vector(dof_handler, solution, names, kinds);
    data_out.build_patches(degree);

    const std::string        stem = "solution-" + Utilities::int_to_string(cycle, 2);
    std::vector<std::string> pieces(n_ranks);
    for (unsigned int r = 0; r < n_ranks; ++r)
      pieces[r] = stem + "." + std::to_string(r) + ".vtu";
    pvd_records.emplace_back(cycle, stem + ".pvtu");

    // deal.II's writers throw if a stream has failed, which may happen on one rank only.
    const std::string path    = parameters.directory + "/";
    bool              written = true;
    try
      {
        std::ofstream vtu(path + pieces[rank]);
        data_out.write_vtu(vtu);
        written = vtu.flush().good();
        if (rank == 0)
          {
            std::ofstream pvtu(path + stem + ".pvtu"), pvd(path + "solution.pvd");
            data_out.write_pvtu_record(pvtu, pieces);
            DataOutBase::write_pvd_record(pvd, pvd_records);
          }
      }
    catch (const ExceptionBase &)
      {
        written = false;
      }
    require(written, failed_run, "cannot write the solution into '" + path + "'");
  }

  // The exact velocity has a continuous gradient inside the cavity, so the jumps of the
  // discrete one across faces indicate the error. Kelly's indicator sums them for each
  // cell. It is largest at the lid's rim. The boundary values jump there, so at a
  // distance r the velocity's gradient and the pressure grow like 1 / r. Neither is
  // square integrable, and uniform refinement converges more slowly than the elements'
  // degree promises, even far from the lid.
  template <int dim>
  void CavityProblem<dim>::refine_grid()
  {
    const TimerOutput::Scope scope(timer, "refine_grid");

    if (parameters.strategy == "uniform")
      {
        triangulation.refine_global(1);
        return;
      }

    Vector<float> indicators(triangulation.n_active_cells());
    KellyErrorEstimator<dim>::estimate(dof_handler, QGauss<dim - 1>(degree + 1), {},
                                       solution, indicators, fe.component_mask(velocity));

    // The ranks agree on one threshold, above which the given share of all cells lies.
    parallel::distributed::GridRefinement::refine_and_coarsen_fixed_number(
      triangulation, indicators, parameters.fraction, /*bottom_fraction_of_cells=*/0);

    // On a small mesh that share can be no cell at all, so the worst are always refined.
    // No mesh resolves the jump, so we stop at level 18, which is p4est's last in 3D.
    const float largest = Utilities::MPI::max(indicators.linfty_norm(), communicator);
    for (const auto &cell : triangulation.active_cell_iterators())
      if (cell->level() >= 18)
        cell->clear_refine_flag();
      else if (indicators[cell->active_cell_index()] > 0.99 * largest)
        cell->set_refine_flag();
    triangulation.execute_coarsening_and_refinement();
  }

  // Solve, estimate, refine. The table shows whether the method works as it should: from
  // mesh to mesh u(centre) must converge, and the iterations must not grow.
  template <int dim>
  void CavityProblem<dim>::run()
  {
    make_grid();

    // A directory that cannot be made should stop us now, and not after a long solve.
    std::error_code error;
    if (rank == 0)
      std::filesystem::create_directories(parameters.directory, error);
    require(!error, failed_run,
            "cannot create '" + parameters.directory + "': " + error.message());

    for (unsigned int cycle = 0; cycle < parameters.n_cycles; ++cycle)
      {
        if (cycle > 0)
          refine_grid();
        setup_dofs();

        pcout << "Cycle " << cycle << ": " << dof_handler.n_dofs() << " unknowns"
              << std::endl;
        table.add_value("cycle", cycle);
        table.add_value("cells", std::uint64_t(triangulation.n_global_active_cells()));
        table.add_value("unknowns", dof_handler.n_dofs());

        assemble_system();
        solve();
        output_results(cycle);
        table.add_value("u(centre)", u_at_centre());
      }

    timer.print_summary();
    table.set_precision("u(centre)", 9);
    if (rank == 0)
      table.write_text(std::cout, TableHandler::org_mode_table);
    pcout << "\nOpen " << parameters.directory << "/solution.pvd in ParaView.\n";
  }
} // namespace StepGSTS

int main(int argc, char **argv)
{
  using namespace StepGSTS;

  // PETSc starts along with MPI, and would take an argument such as -h for its own.
  int                                    no_arguments = 1;
  const Utilities::MPI::MPI_InitFinalize mpi(no_arguments, argv, /*max_num_threads=*/1);

  try
    {
      require(argc == 1 || (argc == 2 && argv[1][0] != '-'), bad_input,
              "there are no options. Usage: step-gsts [FILE.prm]");
      Parameters parameters;
      if (argc == 2)
        parameters.read(argv[1]);
      else
        parameters.directory = "output/step-gsts";

      // The dimension is a template argument, so the program holds both versions.
      if (parameters.dimension == 2)
        CavityProblem<2>(parameters).run();
      else
        CavityProblem<3>(parameters).run();
    }
  catch (const Failure &failure)
    {
      // Every rank has this failure. One of them prints it, word by word on one line.
      if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
        {
          std::istringstream words(failure.message);
          std::string        line = "Error:";
          for (std::string word; words >> word;)
            line += " " + word;
          std::cerr << line + "\n";
        }
      return failure.status;
    }
  catch (const std::exception &error)
    {
      // This one, such as a lack of memory, may have struck only one rank. The others
      // would wait for it for ever.
      std::cerr << "Error: " << error.what() << std::endl;
      if (Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1)
        MPI_Abort(MPI_COMM_WORLD, failed_run);
      return failed_run;
    }
}
