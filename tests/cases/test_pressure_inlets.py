"""Flows with inertia that a pressure drives, on triangles and tetrahedra. The inlet's
profile is then free, and must neither stall Newton's method nor go astray."""

import math

import pytest
from conftest import IS_THOROUGH, LEAN, slow
from pytest import approx

WALLS = "Boundary conditions/"

# It takes the cells' size, and the middle of the floor.
CHANNEL = """h = %g;
Point(1) = {0, 0, 0, h}; Point(2) = {2.5, 0, 0, h}; Point(3) = {3, -1.2, 0, h};
Point(4) = {3.5, 0, 0, h}; Point(5) = {6, 0, 0, h}; Point(6) = {6, 1, 0, h};
Point(7) = {0, 1, 0, h};
Line(1) = {1, 2}; %s; Line(3) = {4, 5};
Line(4) = {5, 6}; Line(5) = {6, 7}; Line(6) = {7, 1};
Curve Loop(1) = {1:6}; Plane Surface(1) = {1};
Physical Curve("inlet") = {6}; Physical Curve("outlet") = {4};
Physical Curve("wall") = {1, 2, 3, 5}; Physical Surface("fluid") = {1};
"""
FLAT, BUMP = "Line(2) = {2, 4}", "Circle(2) = {2, 3, 4}"

PIPE = """SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, %g, 0, 0, 0.5};
Mesh.MeshSizeMax = 0.35;
Physical Surface("wall") = {1}; Physical Surface("outlet") = {2};
Physical Surface("inlet") = {3}; Physical Volume("fluid") = {1};
"""


def driven(run, mesh, density, pressure, *more):
    return run(
        *LEAN,
        *mesh,
        f"Fluid/Density={density}",
        WALLS + "Velocity=none",
        WALLS + f"Pressure=inlet: {pressure}",
        WALLS + "Open=outlet",
        *more,
    )


def test_the_flow_over_a_bump_varies_smoothly_with_the_density(run, mesh_file):
    mesh = mesh_file(CHANNEL % (0.2, BUMP), "a.geo")
    densities = range(20, 1021, 20) if IS_THOROUGH else range(760, 841, 20)
    speeds = []
    for density in densities:
        result = driven(run, mesh, density, 72, "Output/Probes=0, 0.5")
        assert result.last["newton_steps"] <= 10
        speeds.append(result.velocities[0])
        if density == 800:
            assert result.boundary("outlet")["flux"] == approx(0.830, abs=2e-3)

    # Each speed lies on the cubic through its four neighbours.
    for a, b, speed, c, d in zip(*(speeds[i:] for i in range(5))):
        assert speed == approx((4 * (b + c) - a - d) / 6, abs=3e-4)


@pytest.mark.parametrize("density", range(50, 1001, 50) if IS_THOROUGH else [1000])
def test_a_straight_channel_keeps_poiseuilles_profile(run, mesh_file, density):
    mesh = mesh_file(CHANNEL % (0.25, FLAT), "a.geo")
    result = driven(run, mesh, density, 72, "Output/Probes=0, 0.5; 0, 0.2")
    assert result.velocities == approx([1.5, 0, 0.96, 0], abs=1e-5)
    assert result.last["newton_steps"] <= 3


@slow
@pytest.mark.parametrize(
    "length, density", [(1.5, 300), *((5, d) for d in range(20, 301, 20))]
)
def test_a_straight_pipe_keeps_poiseuilles_profile(run, mesh_file, length, density):
    places = (0, 0), (0.25, 0), (0, -0.25), (-0.15, 0.3), (0.35, -0.15)
    result = driven(
        run,
        mesh_file(PIPE % length, "a.geo"),
        density,
        32 * length,
        "Dimension=3",
        "Output/Probes=" + "; ".join(f"0, {y}, {z}" for y, z in places),
    )
    exact = [2 - 8 * (y * y + z * z) for y, z in places]
    assert result.velocities[::3] == approx(exact, abs=0.005 * 2)
    assert result.boundary("outlet")["flux"] == approx(math.pi / 4, rel=1e-3)
    assert result.last["newton_steps"] <= 6


@pytest.mark.parametrize("density, has_note", [(1, False), (100, True)])
def test_a_traction_at_a_fast_inlet_gets_a_note(run, density, has_note):
    inlet = WALLS + "Velocity=none", WALLS + "Traction=left: 12; 0", WALLS + "Open=right"
    result = run(*LEAN, *inlet, "Fluid/Viscous term=laplace", f"Fluid/Density={density}")
    assert ("enters through 'left'" in result.notes) == has_note
