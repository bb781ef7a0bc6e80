"""An opening with a flow rate gets the fully developed profile, with that very flux."""

import math

import pytest
from conftest import LEAN
from pytest import approx

WALLS = "Boundary conditions/"
CHANNEL = *LEAN, "Geometry/Upper corner=2, 1", "Refinement/Initial=2"
THROUGH = WALLS + "Flow rate=left: 3", WALLS + "Open=right"


@pytest.mark.parametrize(
    "settings, speed",
    [
        ([], lambda y: 18 * y * (1 - y)),
        ([WALLS + "Free slip=top"], lambda y: 4.5 * y * (2 - y)),
        ([WALLS + "Free slip=top, bottom"], lambda y: 3),
        ([WALLS + "Velocity=top: 2; 0"], lambda y: 2 * y + 12 * y * (1 - y)),
    ],
    ids=["walls", "symmetry", "plug", "moving wall"],
)
def test_plane_channels(run, settings, speed):
    result = run(*CHANNEL, *THROUGH, *settings, "Output/Probes=0, 0.3")
    assert result.velocities == approx([speed(0.3), 0], abs=1e-11)
    assert result.boundary("left")["flux"] == approx(-3, rel=1e-13)


def test_the_profile_feels_the_drag_and_hanging_nodes(run):
    graded = (
        "Refinement/Cycles=3",
        "Refinement/Strategy=corners",
        "Refinement/Corner levels=1",
    )
    porous = "Fluid/Drag=100", "Discretization/Velocity degree=5", "Output/Probes=0, 0.1"
    result = run(*CHANNEL, *THROUGH, *graded, *porous, ranks=2)
    speed = 3 * (1 - math.cosh(4) / math.cosh(5)) / (1 - math.tanh(5) / 5)
    assert result.velocities[0] == approx(speed, rel=1e-6)
    assert result.boundary("left")["flux"] == approx(-3, rel=1e-13)


def test_a_quarter_of_a_square_duct(run, ranks):
    """Fourier's series gives the whole duct the pressure gradient 28.454."""
    result = run(
        *LEAN,
        "Dimension=3",
        "Geometry/Upper corner=1, 0.5, 0.5",
        "Refinement/Accuracy=1e-4",
        WALLS + "Flow rate=left: 1 / 4",
        WALLS + "Open=right",
        WALLS + "Free slip=top, front",
        ranks=ranks
    )
    inlet = result.boundary("left")
    assert inlet["mean_pressure"] == approx(
        28.454, abs=inlet["mean_pressure_error"] + 5e-4
    )
    assert inlet["mean_pressure_error"] < 0.02
    assert (inlet["flux"], inlet["area"]) == approx((-0.25, 0.25), rel=1e-12)


def test_a_slanted_round_pipe(run, mesh_file):
    pipe = """SetFactory("OpenCASCADE");
        Cylinder(1) = {0, 0, 0, 0.6, 0.8, 0, 0.5};
        Physical Surface("wall") = {1}; Physical Surface("out") = {2};
        Physical Surface("in") = {3}; Physical Volume(1) = {1};
        Mesh.MeshSizeMax = 0.3;
        """
    result = run(
        *LEAN,
        "Dimension=3",
        *mesh_file(pipe, "pipe.geo"),
        WALLS + "Flow rate=in: pi / 8",
        WALLS + "Open=out",
        "Output/Probes=0, 0, 0"
    )
    assert result.velocities == approx([0.6, 0.8, 0], abs=2e-3)
    assert result.boundary("in")["flux"] == approx(-math.pi / 8, rel=1e-12)
    assert result.boundary("in")["mean_pressure"] == approx(16, rel=5e-3)
    assert result.boundary("wall")["mean_shear_stress"] == approx(4, rel=5e-3)


def test_two_rates_enclose_a_flow(run):
    result = run(*CHANNEL, WALLS + "Flow rate=left: 3, right: -3")
    drop = (
        result.boundary("left")["mean_pressure"]
        - result.boundary("right")["mean_pressure"]
    )
    assert drop == approx(72)


@pytest.mark.parametrize(
    "rates, cause",
    [
        ("all: 0", "not flat"),
        ("left: y", "position"),
        ("left: 3, right: -2", "net flux"),
        ("left: 1, left: 1", "two conditions"),
    ],
)
def test_refusals(run, rates, cause):
    run(WALLS + "Flow rate=" + rates, status=2).assert_one_message("Flow rate", cause)
