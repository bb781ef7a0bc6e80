"""Flows that are known in closed form."""

import math

import pytest
import reference
from conftest import by_default, no_extras, slow
from pytest import approx

pytestmark = no_extras


def assert_optimal_rates(result, degree, with_pressure=True):
    coarse, fine = (cycle["errors"] for cycle in result.cycles[-2:])
    optimal = {"velocity_l2": degree + 1, "velocity_h1": degree}
    if with_pressure:
        optimal["pressure_l2"] = degree
    for norm, order in optimal.items():
        rate = math.log2(coarse[norm] / fine[norm])
        assert rate > order - 0.15, norm
        assert result.last["rates"][norm] == approx(rate)


def assert_exact(result):
    assert max(result.last["errors"].values()) < 1e-6


# The steep pressure of step-55 delays the asymptotic rate of cubic elements.
@pytest.mark.parametrize(
    "case, degree, initial",
    [("step_55.prm", 2, 4), ("step_55.prm", 3, 6), ("step_55.prm", 4, 4)]
    + [("step_56.prm", degree, 2) for degree in (2, 3, 4)],
)
def test_optimal_rates(run, case, initial, degree):
    result = run(
        f"Discretization/Velocity degree={degree}",
        f"Refinement/Initial={initial}",
        "Refinement/Cycles=2",
        "Exact solution/Quadrature points=auto",
        "Solver/Tolerance=1e-12",
        "Output/Fields=false",
        case=case,
    )
    assert_optimal_rates(result, degree)


@by_default(operators="assembled")
def test_step_55(run, operators):
    cycles = run(operators, case="step_55.prm").cycles
    for cycle, expected in zip(cycles, reference.STEP_55, strict=True):
        errors = cycle["errors"]
        found = errors["velocity_l2"], errors["pressure_l2"]
        assert found == approx(expected, rel=1e-4)


@pytest.mark.parametrize("meshes", [2, pytest.param(3, marks=slow)])
def test_step_56(run, meshes):
    settings = "Output/Fields=false", f"Refinement/Cycles={meshes}"
    cycles = run(*settings, case="step_56.prm", ranks=2).cycles
    for cycle, expected in zip(cycles, reference.STEP_56[:meshes], strict=True):
        l2, h1, pressure = cycle["errors"].values()
        assert (l2, pressure, math.hypot(l2, h1)) == approx(expected, rel=1e-4)


def test_donea_huerta(run, operators):
    result = run(operators, case="donea_huerta.prm")
    assert_optimal_rates(result, 2)
    assert result.last["velocity_rms"] == approx(reference.DONEA_HUERTA_RMS, rel=1e-6)


@by_default(operators="matrix free")
def test_burstedde(run, operators):
    result = run(operators, case="burstedde.prm", ranks=2)
    assert "stress form" in result.out
    assert_optimal_rates(result, 2)


@pytest.mark.parametrize("degree", [2, 3])
def test_taylor_couette(run, operators, degree):
    result = run(
        operators,
        f"Discretization/Velocity degree={degree}",
        "Solver/Tolerance=1e-13",
        "Output/Probes=0.3, 0.4; 0, 0.25",
        case="taylor_couette.prm",
        ranks=2,
    )
    assert_optimal_rates(result, degree, with_pressure=False)
    assert result.last["errors"]["pressure_l2"] < 1e-8
    assert result.velocities == approx([0, 0, -0.25, 0], abs=1e-6)
    assert result.last["vortices"] == [] and "net flux" not in result.out

    # The power that the wall puts in is dissipated.
    assert result.boundary("0")["torque"] == approx(-math.pi / 3, rel=2e-3)
    assert result.boundary("0")["force"] == approx([0, 0], abs=1e-7)
    assert result.last["dissipation"] == approx(math.pi / 3, rel=1e-5)


def test_channel_with_an_open_end(run, operators, ranks):
    result = run(operators, "Solver/Tolerance=1e-10", case="channel.prm", ranks=ranks)
    assert_exact(result)
    assert "regular" in result.out and "vortices" not in result.last
    assert result.boundary("left")["flux"] == approx(-2 / 3)
    assert result.boundary("right")["flux"] == approx(2 / 3)
    assert result.boundary("top")["force"] == approx([16, 64])
    assert result.last["dissipation"] == approx(64 / 3)


@pytest.mark.parametrize(
    "term, traction", [("auto", "right: 0; 4 - 8*y"), ("laplace", "right: 0; 0")]
)
def test_channel_with_traction(run, operators, term, traction):
    assert_exact(
        run(
            operators,
            "Boundary conditions/Open=",
            f"Boundary conditions/Traction={traction}",
            f"Fluid/Viscous term={term}",
            "Refinement/Cycles=2",
            "Solver/Tolerance=1e-10",
            case="channel.prm",
        )
    )


def test_layers_with_a_viscosity_jump(run, operators):
    result = run(operators, case="viscosity_jump.prm")
    assert result.last["errors"]["velocity_l2"] < 1e-6
    assert result.boundary("bottom")["force"][0] == approx(2, rel=1e-5)


def test_free_slip_on_slanted_walls(run, operators, ranks):
    """A strain towards the tip of a right-angled wedge has no shear along its walls."""
    result = run(
        operators,
        "Geometry/Shape=wedge",
        "Geometry/Angle=90",
        "Boundary conditions/Velocity=top: y; x",
        "Boundary conditions/Free slip=left, right",
        "Exact solution/Velocity=y; x",
        "Exact solution/Pressure=0",
        "Refinement/Initial=2",
        "Refinement/Cycles=3",
        "Solver/Tolerance=1e-10",
        ranks=ranks,
    )
    assert_exact(result)


@pytest.mark.parametrize("dimension", [2, 3])
def test_free_slip_on_a_curved_wall(run, operators, dimension):
    """Inside a frictionless shell, the fluid turns with the core as a rigid body."""
    zero, cells = ("", 10) if dimension == 2 else (" 0", 6)
    rotation = "-y; x" + (zero and "; 0")
    result = run(
        operators,
        f"Dimension={dimension}",
        f"Geometry/Arguments=0, 0{zero and ', 0'} : 0.25 : 0.5 : {cells} : true",
        f"Boundary conditions/Velocity=0: {rotation}",
        "Boundary conditions/Free slip=1",
        f"Exact solution/Velocity={rotation}",
        "Refinement/Initial=1",
        "Refinement/Cycles=2",
        case="taylor_couette.prm",
        ranks=2,
    )
    assert "stress form" in result.out and "singular" in result.out
    assert result.last["errors"]["velocity_l2"] < 1e-4
    assert result.boundary("1")["flux"] == approx(0, abs=1e-12)


@by_default(operators="assembled")
def test_adaptive_meshes_in_a_curved_domain(run, operators):
    adaptive = "Refinement/Strategy=adaptive", "Refinement/Cycles=4"
    result = run(operators, *adaptive, case="taylor_couette.prm", ranks=2)
    first, last = (result.cycles[i]["errors"]["velocity_h1"] for i in (0, -1))
    assert last < first / 4


def test_harmonic_averaging_of_a_jump_within_cells(run, operators):
    """The shear stress is 1 / (0.3 / 1 + 0.7 / 1e4), up to the cell that is cut."""
    result = run(
        operators,
        "Fluid/Viscosity=if(y < 0.3, 1, 1e4)",
        "Fluid/Viscosity averaging=harmonic",
        "Boundary conditions/Open=left, right",
        "Refinement/Initial=6",
    )
    assert result.last["iterations"] <= 60
    assert result.last["dissipation"] == approx(1 / (0.3 + 0.7e-4), rel=1e-2)
