"""Every solver on the finite elements, and the certificate."""

import numpy
import pytest
import scipy.io
import scipy.linalg
from conftest import IS_THOROUGH, LEAN, by_default, no_extras
from pytest import approx
from references import paper_iteration

pytestmark = no_extras

# A small mesh with hanging nodes.
ADAPTIVE = (
    "Refinement/Initial=2",
    "Refinement/Cycles=3",
    "Output/Probes=0.3, 0.8; 0.6, 0.4",
    "Output/Fields=false",
    "Output/Picture=false",
)
LARGER = "Refinement/Initial=5", "Refinement/Cycles=2", "Refinement/Fraction=0.02"
SCHUR = "GSTS/Schur approximation="
PAPER_B = "exact diagonal tridiagonal shifted_diagonal shifted_tridiagonal".split()

METHODS = [
    *(
        [f"Method={method}", f"Velocity solver={inverse}"]
        for method in ("fgmres", "gmres", "stationary", "minres", "qmr")
        for inverse in ("multigrid", "amg", "direct")
    ),
    *(
        [f"Method={method}", SCHUR + name.replace("_", " ")]
        for method in ("fgmres", "stationary")
        for name in PAPER_B
    ),
    ["Method=minres", "Velocity solver=low order", SCHUR + "lubrication"],
    ["Method=stationary", "Velocity solver=low order", SCHUR + "lubrication"],
    ["Method=gmres", SCHUR + "commutator"],
    ["Operators=assembled", "Velocity solver=multigrid"],
    ["Method=minres", SCHUR + "diagonal"],
    ["Preconditioner=gsor"],
    ["Preconditioner=gsor", "Method=stationary"],
    ["Preconditioner=hss", "Method=gmres"],
    ["Preconditioner=hss", "Method=gmres", "HSS/Alpha=0.1"],
    ["Preconditioner=hss", "Method=stationary"],
    ["Preconditioner=constraint", "Method=gmres"],
    ["Preconditioner=constraint", "Method=qmr", "Constraint/Approximation=tridiagonal"],
    *(["Preconditioner=none", f"Method={m}"] for m in ("gmres", "minres", "qmr")),
]
direct_solutions = {}


@pytest.mark.parametrize("method", METHODS, ids=", ".join)
def test_every_method_reaches_the_direct_solution(run, method):
    uses_amg = "Velocity solver=amg" in method
    mesh = ADAPTIVE + LARGER if uses_amg else ADAPTIVE
    if mesh not in direct_solutions:
        direct = run(*mesh, "Solver/Method=direct")
        direct_solutions[mesh] = direct.velocities + direct.pressures

    patience = ["Tolerance=1e-10", "Maximum iterations=200000", "Restart=1000"]
    settings = ["Solver/" + setting for setting in patience + method]
    is_parallel = METHODS.index(method) % (2 if IS_THOROUGH else 4) == 1
    result = run(*mesh, *settings, ranks=1 + is_parallel)
    assert result.last["residual"] <= 1e-10
    assert result.velocities + result.pressures == approx(
        direct_solutions[mesh], abs=1e-6
    )
    if uses_amg:
        result.assert_large_enough_for_ml()


def test_ml_on_an_adaptive_mesh_in_space_with_the_stress_form(run):
    flow = (
        "Dimension=3",
        "Fluid/Viscosity=1 + 9 * x",
        "Refinement/Initial=3",
        "Refinement/Cycles=2",
        "Refinement/Fraction=0.05",
        "Solver/Tolerance=1e-10",
        "Output/Probes=0.3, 0.8, 0.4",
        *LEAN,
    )
    algebraic = run(*flow, "Solver/Velocity solver=amg", ranks=2)
    algebraic.assert_large_enough_for_ml()
    assert "stress form" in algebraic.out

    # The matrix-free operators and their multigrid share no matrix with it.
    geometric = run(*flow)
    assert algebraic.velocities == approx(geometric.velocities, abs=1e-7)
    assert algebraic.pressures == approx(geometric.pressures, abs=1e-6)
    assert algebraic.last["iterations"] <= 1.5 * geometric.last["iterations"]


@pytest.mark.parametrize("method", ["stationary", "minres", "qmr", "gmres", "direct"])
def test_a_regular_system(run, method):
    result = run(f"Solver/Method={method}", "Refinement/Initial=3", case="channel.prm")
    assert result.last["errors"]["velocity_l2"] < 1e-6


@pytest.mark.parametrize("method", ["FGMRES", "GMRES"])
def test_the_log_names_the_librarys_solver(run, method):
    result = run(f"Solver/Method={method}", args=["--check"])
    assert f" Solver{method} with PreconditionGSTS" in result.out


@pytest.mark.parametrize("viscosity", [1e-40, 1e40])
def test_the_velocity_does_not_depend_on_an_extreme_viscosity(run, viscosity):
    flow = *LEAN, "Refinement/Initial=3", "Output/Probes=0.3, 0.8"
    plain, extreme = run(*flow), run(*flow, f"Fluid/Viscosity={viscosity}")
    assert extreme.velocities == approx(plain.velocities, abs=1e-7)
    assert extreme.pressures[0] / viscosity == approx(plain.pressures[0], rel=1e-6)


def test_the_default_path_makes_no_estimate(run):
    gsts = run().last["gsts"]
    assert (gsts["omega_1"], gsts["omega_2"]) == (0, 1) and "mu_min" not in gsts


@pytest.mark.parametrize("name", ["diagonal", "shifted tridiagonal"])
def test_the_spectrum_equals_scipys(run, name):
    result = run(
        "Discretization/MAC/Cells=8",
        "Solver/Method=stationary",
        "Solver/" + SCHUR + name,
        "Output/Matrices=true",
        case="paper/problem.prm",
    )
    M, E = (scipy.io.mmread(result.directory / f"{m}.mtx").toarray() for m in "ME")
    width = 0 if name == "diagonal" else 1
    P = numpy.triu(numpy.tril(M, width), -width)
    B = width * numpy.eye(64) + E.T @ numpy.linalg.solve(P, E)
    mu = numpy.linalg.eigvals(scipy.linalg.pinv(B) @ E.T @ numpy.linalg.solve(M, E))

    gsts = result.last["gsts"]
    assert (gsts["mu_min"], gsts["mu_max"]) == approx(numpy.sort(mu.real)[[1, -1]])
    root = (gsts["mu_max"] / gsts["mu_min"]) ** 0.5
    assert gsts["predicted_rate"] == approx((root - 1) / (root + 1), rel=1e-2)


def test_the_spectrum_of_a_larger_system_is_within_two_per_cent(run):
    """Above 3,000 unknowns, the Lanczos process stops at its ordinary tolerance."""
    result = run(
        "Discretization/MAC/Cells=32",
        "Solver/Method=stationary",
        "Solver/" + SCHUR + "shifted diagonal",
        case="paper/problem.prm",
    )
    assert result.last["unknowns"] > 3000
    problem = paper_iteration.Problem(viscosity=1, cells=32)
    a, b = problem.spectrum(problem.shifted_B(0))

    # Ritz values lie inside the spectrum.
    gsts = result.last["gsts"]
    assert a * (1 - 1e-9) <= gsts["mu_min"] <= 1.02 * a
    assert 0.98 * b <= gsts["mu_max"] <= b * (1 + 1e-9)


@pytest.mark.parametrize("inverse", ["direct", "multigrid", "amg"])
def test_the_observed_rate_is_the_predicted_one(run, inverse):
    result = run(
        "Solver/Method=stationary",
        f"Solver/Velocity solver={inverse}",
        "Solver/GSTS/Tau=0.3",
        "Solver/GSTS/Omega 1=0",
        "Solver/GSTS/Omega 2=1",
        "Refinement/Initial=5",
    )
    gsts = result.last["gsts"]
    assert gsts["scale"] == 1 and gsts["semi_convergent"]
    assert gsts["observed_rate"] == approx(gsts["predicted_rate"], abs=0.02)
    assert ("approximate" in result.out) == (inverse != "direct")
    assert "semi-convergent for Tau in (0, " in result.out
    assert "observed rate" in result.out
    result.assert_large_enough_for_ml()


def test_the_certificate_decides_at_the_limit_of_tau(run, ranks):
    def with_tau(tau, status):
        given = ["Omega 1=0.5", "Omega 2=0.5", "Scale=3", f"Tau={tau}"]
        return run(
            "Solver/Method=stationary",
            *("Solver/GSTS/" + setting for setting in given),
            case="paper/problem.prm",
            status=status,
            ranks=ranks,
        )

    limit = with_tau("auto", 0).last["gsts"]["tau_limit"]
    assert with_tau(0.97 * limit, 0).last["iterations"] > 100
    refused = with_tau(1.01 * limit, 2)
    refused.assert_one_message("diverge", f"Tau must lie in (0, {limit:.4g})", "auto")
    assert not refused.directory.exists()


@pytest.mark.parametrize(
    "settings",
    [
        ["Solver/Method=direct"],
        ["Fluid/Density=100"],
        ["Fluid/Density=100", "Solver/Method=direct"],
        ["Fluid/Density=100", "Time/Step=1000", "Time/End=5000"],
    ],
    ids=["Stokes", "Newton", "Newton, direct", "long steps"],
)
def test_a_factorization_is_not_reported_as_gsts(run, settings):
    result = run(*LEAN, *settings)
    assert result.last["factorized"] and "gsts" not in result.last
    assert "B: exact" not in (result.directory / "log.txt").read_text()


@by_default(ranks=2)
def test_comparison_on_finite_elements(run, ranks):
    result = run(
        "Comparison/Viscosities=1, 1 + max(x, 0)",
        "Comparison/too long a step/Method=stationary",
        "Comparison/too long a step/GSTS/Tau=3",
        case="compare_solvers.prm",
        ranks=ranks,
    )
    rows = result.table("comparison.csv")
    assert [row["status"] for row in rows] == 2 * (5 * ["converged"] + ["would diverge"])
    assert all(float(row["residual"]) <= 1e-8 for row in rows if row["residual"])
