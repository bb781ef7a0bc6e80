"""Periodic boundaries, and those with a given pressure."""

import math

import gmsh_text
import meshio
import numpy as np
import pytest
import reference
from conftest import LEAN, by_default, generated
from pytest import approx
from vtu import field, pieces

WALLS = "Boundary conditions/"
AT_REST = WALLS + "Velocity=none"


def test_a_pressure_drop(run, operators):
    result = run(
        *LEAN,
        operators,
        AT_REST,
        WALLS + "Pressure=left: 12 - 9810 * y, right: -9810 * y",
        "Fluid/Body force=0; -9810",
        "Fluid/Viscous term=stress",
        "Output/Probes=0, 0.25",
        "Refinement/Initial=2",
        "Refinement/Cycles=3",
        ranks=2,
    )
    assert result.boundary("right")["flux"] == approx(1)
    assert result.velocities == approx([1.125, 0], abs=1e-7)
    assert result.pressures == approx([12 - 9810 / 4])


@by_default(operators="assembled")
def test_the_array_of_cylinders(run, operators):
    result = run(operators, case="periodic_array.prm", ranks=2)
    assert "singular" in result.out and result.notes == ""
    for cycle in result.cycles:
        _, right, _, left, cylinder = cycle["boundaries"]
        assert right["flux"] == approx(reference.PERIODIC_ARRAY_FLUX, rel=5e-4)
        assert left["flux"] == approx(-right["flux"])
        assert cylinder["force"] == approx([0.8, 0], abs=1e-6)
        assert cycle["dissipation"] == approx(right["flux"], rel=1e-4)


def test_the_stream_function_rises_by_the_flux(run):
    result = run(
        AT_REST,
        WALLS + "Periodic=bottom: top",
        "Fluid/Body force=7; 12",
        "Geometry/Grading=3",
        "Refinement/Initial=2",
    )
    (mesh,) = pieces(result)
    x, y, _ = mesh.points.T
    assert (y.min(), y.max()) == approx((0, 1))
    assert field(mesh, "stream_function") == approx(2 * x**3 - 3 * x**2, abs=1e-6)
    assert field(mesh, "pressure") == approx(7 * (x - 0.5), abs=1e-6)


@pytest.mark.parametrize("dimension", [2, 3])
def test_taylor_green_vortices_without_any_wall(run, operators, dimension):
    """The phases put hanging nodes on the periodic boundaries."""
    u = ["sin(k*x + 1) * cos(k*y + 2)", "-cos(k*x + 1) * sin(k*y + 2)", "0"][:dimension]
    pairs = ["left: right", "bottom: top", "back: front"][:dimension]
    result = run(
        *LEAN,
        operators,
        AT_REST,
        f"Dimension={dimension}",
        "Constants=k = 2 * pi",
        WALLS + "Periodic=" + ", ".join(pairs),
        "Fluid/Body force=" + "; ".join(f"2 * k^2 * ({part})" for part in u),
        "Exact solution/Velocity=" + "; ".join(u),
        f"Refinement/Initial={5 - dimension}",
        f"Refinement/Cycles={5 - dimension}",
        "Refinement/Fraction=0.4",
        ranks=3 if dimension == 2 else 2,
    )
    assert f"{dimension} rigid motions free" in result.out
    errors = [cycle["errors"]["velocity_l2"] for cycle in result.cycles]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < (1.5e-3 if dimension == 2 else 0.025)


def test_a_shift_by_half_a_period_changes_nothing(run):
    def solve(shift):
        return run(
            *LEAN,
            WALLS + "Periodic=left: right",
            f"Fluid/Viscosity=exp(2 * sin(2 * pi * (x + {shift}) + 1) * y)",
            f"Output/Probes={0.52 - shift}, 0.7",
            "Refinement/Initial=3",
            "Refinement/Cycles=3",
            ranks=2 if shift else 1,
        )

    one, other = solve(0), solve(0.5)
    assert other.last["cells"] == one.last["cells"]
    assert other.velocities == approx(one.velocities, abs=1e-7)


@pytest.mark.parametrize("is_script", [False, True])
def test_a_periodic_pipe(run, mesh_file, is_script):
    script = gmsh_text.OCC + (
        "Cylinder(1) = {0, 0, 0, 1, 0, 0, 0.5}; Mesh.MeshSizeMin = 0.35;\n"
        "Periodic Surface{2} = {3} Translate{1, 0, 0};\n"
        "Physical Surface(1) = {3}; Physical Surface(2) = {2};\n"
    )
    mesh = mesh_file(script, "a.geo") if is_script else generated("cylinder", "0.5 : 0.5")
    result = run(
        *mesh,
        *LEAN,
        AT_REST,
        "Dimension=3",
        WALLS + "Periodic=1: 2",
        "Fluid/Body force=1; 0; -9810",
        "Refinement/Initial=0",
        ranks=2,
    )
    assert result.boundary("2")["flux"] == approx(math.pi / 128, rel=3e-3)


@pytest.mark.parametrize(
    "settings, message",
    [
        (["Periodic=left: top"], "no translation"),
        (["Periodic=left: rigth"], "no boundary 'rigth'"),
        (["Periodic=left: right, right: left"], "two pairs"),
        (["Periodic=bottom: top"], "Velocity = none removes the lid"),
        (["Periodic=left"], "'left: right'"),
        (["Pressure=left: 1; 0"], "Pressure"),
        (["Velocity=none", "Free slip=2, 3", "Pressure=0: 1, 1: 0"], "no steady flow"),
    ],
)
def test_a_refusal(run, settings, message):
    run(*(WALLS + setting for setting in settings), status=2).assert_one_message(message)


@pytest.mark.parametrize("dimension, initial", [(2, 5), (3, 3)])
def test_a_graded_periodic_box_keeps_its_coarse_mesh(run, dimension, initial):
    """Poiseuille's flow is exact on any mesh, and the cells are the plain box's."""
    rest = "; 0" * (dimension - 1)
    graded = (
        f"Dimension={dimension}",
        "Geometry/Grading=3",
        f"Refinement/Initial={initial}",
    )
    result = run(
        *graded,
        "Boundary conditions/Velocity=none",
        "Boundary conditions/Periodic=left: right" + ", back: front" * (dimension - 2),
        "Fluid/Body force=2" + rest,
        "Exact solution/Velocity=y * (1 - y)" + rest,
        "Refinement/Cycles=2",
    )
    assert result.last["errors"]["velocity_h1"] < 1e-6
    lines = [
        np.unique(meshio.read(each.directory / "solution-00.vtu").points[:, :2].round(9))
        for each in (result, run(*graded))
    ]
    assert lines[0] == approx(lines[1])

    # As a coarse mesh, these cells would take minutes and exceed the limit.
    large = "Geometry/Grading=3", "Refinement/Initial=10"
    run(
        *large, "Boundary conditions/Periodic=left: right", args=["--check"], limit="-t 5"
    )
