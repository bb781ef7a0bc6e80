"""Long domains, stretched cells and viscosity contrasts, with no entry of Solver set."""

import math
from pathlib import Path

import gmsh_text
import meshio
import numpy
import pytest
from conftest import LEAN, by_default, no_extras
from pytest import approx

pytestmark = no_extras

HERE = Path(__file__).parent
LONG, STRETCHED, CONTRAST = {2: 40, 3: 50}, {2: 60, 3: 80}, {2: 150, 3: 150}

# The run itself starts from the last cycle, but a comparison from zero.
FROM_ZERO = "Comparison/from zero/Restart=50"
ADAPTIVE = "Refinement/Cycles=3", FROM_ZERO
DISC = "Fluid/Viscosity=if((x - 0.5)^2 + (y - 0.5)^2 < 0.01, 1e6, 1)"
LAYER = "Fluid/Viscosity=if(abs(y - 0.4 - 0.2 * x) < 0.04, 1e-6, 1)"


def box(*sides, initial, cells=None):
    return (
        f"Dimension={len(sides)}",
        "Geometry/Upper corner=" + ", ".join(map(str, sides)),
        f"Geometry/Subdivisions={cells or 'auto'}",
        f"Refinement/Initial={initial}",
    )


def poiseuille(length, **mesh):
    return (
        *box(length, 1, **mesh),
        "Boundary conditions/Velocity=left: 6 * y * (1 - y); 0",
        "Boundary conditions/Open=right",
        f"Output/Probes=0, 0.5; {length / 2}, 0.25",
    )


def iterations(result):
    if (result.directory / "comparison.csv").exists():
        (row,) = result.table("comparison.csv")
        assert row["status"] == "converged"
        return int(row["iterations"])
    return result.last["iterations"]


def chosen(result):
    gsts = result.last["gsts"]
    return gsts["velocity_solver"], gsts["schur_approximation"]


def velocities(result):
    files = sorted(result.directory.glob(f"solution-{len(result.cycles) - 1:02}*.vtu"))
    return numpy.vstack([meshio.read(file).point_data["velocity"] for file in files])


def winding(i, j):
    """Eight lanes, joined at alternating ends."""
    return j % 4 < 2 or (i < 2 if j % 8 > 4 else i >= 28)


def boundary_layers():
    widths = [1.6 ** min(k, 27 - k) for k in range(28)]
    radii = 1 + numpy.cumsum([0, *widths]) / sum(widths)
    return gmsh_text.ring(radii, [k * math.pi / 24 for k in range(48)])


MESHES = {
    "winding.msh": gmsh_text.squares(30, winding),
    "junction.msh": gmsh_text.squares(61, lambda i, j: i == 30 or j == 60),
    "layers.msh": boundary_layers(),
}


def on_mesh(name, initial, velocity, *more):
    return (
        "Geometry/Shape=file",
        f"Geometry/File={name}",
        f"Refinement/Initial={initial}",
        f"Boundary conditions/Velocity={velocity}",
        *more,
    )


PROBLEMS = {
    "lying cavity": (LONG[2], *box(1000, 1, initial=1)),
    "upright cavity": (
        LONG[2],
        *box(1, 1000, initial=1),
        *ADAPTIVE,
        "Refinement/Fraction=0.001",
    ),
    "duct": (
        LONG[3],
        *box(100, 1, 1, initial=1),
        "Boundary conditions/Velocity=left: y * (1 - y) * z * (1 - z); 0; 0",
        "Boundary conditions/Open=right",
    ),
    "gap": (LONG[3], *box(12, 1, 12, initial=0, cells="12, 2, 12")),
    "winding": (
        LONG[2],
        *on_mesh("winding.msh", 1, "top: 0; -1", "Boundary conditions/Open=bottom"),
    ),
    "junction": (
        LONG[2],
        *on_mesh(
            "junction.msh", 2, "bottom: 0; 1", "Boundary conditions/Open=left, right"
        ),
    ),
    "flat cells": (STRETCHED[2], *box(1000, 1, initial=4, cells="1, 1"), *ADAPTIVE),
    "graded": (STRETCHED[2], "Geometry/Grading=1000", "Refinement/Initial=6"),
    "between slip walls": (
        STRETCHED[2],
        *box(1000, 1, initial=6, cells="1, 1"),
        "Boundary conditions/Velocity=left: y; 0, right: 1 - y; 0",
        "Boundary conditions/Free slip=top, bottom",
    ),
    "needles": (STRETCHED[3], *box(1000, 1, 1, initial=3, cells="1, 1, 1")),
    "plates": (
        STRETCHED[3],
        *box(1000, 1, 1000, initial=2, cells="1, 1, 1"),
        "Refinement/Cycles=2",
        FROM_ZERO,
    ),
    "boundary layers": (
        STRETCHED[2],
        *on_mesh("layers.msh", 1, "inner: -y * (1 + x); x * (1 + x)"),
        "Boundary conditions/Traction=outer: 0; 0",
    ),
    "stiff disc": (CONTRAST[2], DISC, "Refinement/Initial=5", *ADAPTIVE),
    "weak layer": (CONTRAST[2], LAYER, "Refinement/Initial=5"),
    "sinkers_2d": (CONTRAST[2], "Refinement/Initial=6"),
    "sinkers_3d": (CONTRAST[3], "Geometry/Subdivisions=3, 3, 3", "Refinement/Initial=1"),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_converges_to_the_direct_solution(run, tmp_path, name):
    for file, text in MESHES.items():
        (tmp_path / file).write_text(text)
    limit, *settings = PROBLEMS[name]
    settings += (
        "Output/Picture=false",
        "Output/Vortices=false",
        "Output/Profiles=none",
        "Output/Error bars=false",
    )
    options = {
        "case": HERE / f"{name}.prm" if name.startswith("sinkers") else None,
        "ranks": 1 + list(PROBLEMS).index(name) % 2,
    }

    result = run(*settings, **options)
    assert iterations(result) <= limit
    assert "stalled" not in result.out

    settings = [setting for setting in settings if setting != FROM_ZERO]
    exact = velocities(run(*settings, "Solver/Method=direct", **options))
    assert abs(velocities(result) - exact).max() < 1e-6 * abs(exact).max()


@pytest.mark.parametrize(
    "length, mesh, limit, set_up",
    [
        (1000, {"initial": 1}, LONG[2], ("multigrid", "lubrication")),
        (15, {"initial": 4, "cells": "1, 1"}, STRETCHED[2], ("low order", "lubrication")),
    ],
)
@by_default(ranks=2)
def test_poiseuille_flow(run, ranks, length, mesh, limit, set_up):
    result = run(*poiseuille(length, **mesh), *LEAN, ranks=ranks)
    assert result.pressures == approx([12 * length, 6 * length], rel=1e-7)
    assert result.velocities == approx([1.5, 0, 1.125, 0], abs=1e-6)
    assert iterations(result) <= limit
    assert chosen(result) == set_up
    assert "M: {}, B: {}, since the domain is long".format(*set_up) in result.out


def test_the_unit_cavity_keeps_the_cheapest_set_up(run):
    assert chosen(run(*LEAN)) == ("multigrid", "pressure mass")


@pytest.mark.parametrize("angle", [1, 10, 170])
def test_sheared_cells(run, angle):
    result = run(*LEAN, "Geometry/Shape=wedge", f"Geometry/Angle={angle}")
    assert "cells are sheared" in result.out and result.last["iterations"] <= 60


def test_the_microchannel(run):
    result = run(case="microchannel.prm")
    assert result.pressures == approx([96, 48], rel=1e-7)
    assert result.last["errors"]["velocity_l2"] < 1e-6 * 1e-3 * math.sqrt(20e-3 * 50e-6)


@by_default(ranks=2)
def test_the_sinkers_move_as_rigid_bodies(run, ranks):
    points = "Output/Probes=0.55, 0.4; 0.5, 0.4; 0.6, 0.4"
    result = run(points, *LEAN, case="sinkers.prm", ranks=ranks)
    centre, left, right = numpy.reshape(result.velocities, (3, 2))
    assert centre[1] < 0 and iterations(result) <= CONTRAST[2]
    assert (left + right) / 2 == approx(centre, abs=1e-5 * abs(centre[1]))
    assert left[0] == approx(right[0], abs=1e-5 * abs(centre[1]))


# A contrast of 90 is too mild for `auto` to expect trouble from, and cells of aspect
# ratio 3 too nearly square. Together, and in every cell, they stall multigrid.
SURPRISE = (
    *box(1, 1, initial=4, cells="3, 1"),
    "Fluid/Viscosity=if(sin(37 * x) * sin(31 * y) > 0.3, 90, 1)",
    "Output/Probes=0.5, 0.8",
    *LEAN,
)


@by_default(ranks=2)
def test_a_stall_leads_to_a_sturdier_set_up(run, ranks):
    result = run(*SURPRISE, "Refinement/Cycles=2", ranks=ranks)
    assert result.out.count("stalled at iteration") == 1
    assert chosen(result) == ("low order", "lubrication")
    assert max(cycle["iterations"] for cycle in result.cycles) <= CONTRAST[2]

    direct = run(*SURPRISE, "Refinement/Cycles=2", "Solver/Method=direct")
    assert result.velocities == approx(direct.velocities, abs=1e-6)


def test_a_stall_in_time_leads_to_a_sturdier_set_up(run):
    """At degree 6, the first set-up does not solve one step in a thousand iterations.
    Even with the exact inverse of M a step takes 120, and each stall adds its own."""
    flow = (
        *SURPRISE,
        *box(1, 1, initial=2, cells="4, 1"),
        "Discretization/Velocity degree=6",
        "Solver/Tolerance=1e-9",
    )
    assert "stalled at iteration" in run(*flow).out

    in_time = *flow, "Fluid/Density=1", "Time/End=2", "Time/Step=1"
    result, direct = run(*in_time), run(*in_time, "Solver/Method=direct")
    assert chosen(result)[0] != "multigrid"
    assert result.last["most_iterations"] <= 2 * CONTRAST[2]
    assert result.velocities == approx(direct.velocities, abs=1e-6)


@pytest.mark.parametrize(
    "named", ["GSTS/Schur approximation=pressure mass", "GSTS/Scale=1.7"]
)
def test_a_named_set_up_stays_and_its_failure_names_the_remedy(run, named):
    channel = *poiseuille(200, initial=1), *LEAN, "Solver/Maximum iterations=200"
    failed = run(
        *channel, "Solver/Velocity solver=multigrid", "Solver/" + named, status=1
    )
    assert chosen(failed) == ("multigrid", "pressure mass")
    failed.assert_one_message("Remove ", "Solver/" + named.replace("=", " = "))


def test_too_few_iterations_are_named_as_such(run):
    failed = run(*LEAN, "Solver/Maximum iterations=5", status=1)
    failed.assert_one_message("Raise Solver/Maximum iterations")


def test_the_new_approximations_can_be_compared(run, ranks):
    set_ups = [
        f"Comparison/{name}/GSTS/Schur approximation={name}"
        for name in ("pressure mass", "lubrication", "commutator")
    ]
    result = run(*poiseuille(20, initial=2), *set_ups, *LEAN, ranks=ranks)
    mass, *new = (int(row["iterations"]) for row in result.table("comparison.csv"))
    assert max(new) <= LONG[2] < mass


@pytest.mark.parametrize("name", ["lubrication", "commutator"])
def test_the_new_approximations_on_mac(run, name):
    mac = "Discretization/Scheme=mac", "Output/Probes=0.3, 0.7", *LEAN
    result = run(*mac, f"Solver/GSTS/Schur approximation={name}")
    assert result.last["iterations"] <= 25
    assert result.velocities == approx(run(*mac).velocities, abs=1e-6)


@pytest.mark.parametrize("grading, cycles", [("1, 50", 1), ("8", 2)])
def test_grading(run, grading, cycles):
    result = run(
        *box(2, 1, initial=3, cells="3, 1"),
        f"Geometry/Grading={grading}",
        f"Refinement/Cycles={cycles}",
        "Refinement/Strategy=uniform",
    )
    points = meshio.read(result.directory / f"solution-0{cycles - 1}.vtu").points
    ratios = numpy.broadcast_to([float(ratio) for ratio in grading.split(",")], 2)
    for direction, (ratio, cells) in enumerate(zip(ratios, (24, 8))):
        widths = numpy.diff(numpy.unique(points[:, direction].round(7))[:: 2 * cycles])
        assert len(widths) == cells
        assert widths[cells // 2] / widths[0] == approx(ratio, rel=1e-3)
        assert widths == approx(widths[::-1], rel=1e-3)


def test_grading_needs_three_cells(run):
    refused = run("Geometry/Grading=1, 5", "Refinement/Initial=1", status=2)
    refused.assert_one_message("Geometry/Grading", "2 cells along y")
