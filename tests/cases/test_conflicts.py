"""A condition that fights the flow gets a note, and no note names a false cause."""

import pytest
from conftest import LEAN
from pytest import approx

WALLS = "Boundary conditions/"


def box(dimension, length, height=1):
    """In 3D the same flow lies between two symmetry planes."""
    if dimension == 2:
        return *LEAN, f"Geometry/Upper corner={length}, {height}"
    corner = f"Geometry/Upper corner={length}, {height}, {height}"
    return *LEAN, corner, "Dimension=3", "Refinement/Initial=2"


def walls(dimension, inflow, openings, slip=""):
    slip = ", ".join(slip.split() + ["back", "front"] * (dimension - 2))
    return (
        WALLS + f"Velocity=left: {inflow}" + "; 0" * (dimension - 1),
        WALLS + f"Open={openings}",
        WALLS + f"Free slip={slip}",
    )


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_stream_along_an_open_boundary(run, dimension):
    stream = *box(dimension, 4), "Fluid/Density=20"
    dragged = run(*stream, *walls(dimension, 1, "right, top", "bottom"))
    (note,) = dragged.summary["notes"]
    assert "streams along the open boundary 'top'" in note and "Free slip" in note
    assert not dragged.boundary("top")["force_converges"]

    free = run(*stream, *walls(dimension, 1, "right", "bottom top"))
    assert free.notes == "" and free.last["dissipation"] < 1e-10


@pytest.mark.parametrize("dimension", [2, 3])
def test_gravity_across_an_outlet(run, dimension):
    """The note's own remedy gives Poiseuille's flow, whose mean square is 8 / 15."""
    channel = (
        *box(dimension, 0.02, 0.005),
        *walls(dimension, "4 * y * (0.005 - y) / 0.005^2", "right"),
        "Fluid/Viscosity=1e-3",
        "Fluid/Body force=0; -9810" + "; 0" * (dimension - 2),
    )
    (note,) = run(*channel).summary["notes"]
    assert "gravity acts along the opening 'right'" in note
    assert note in run(*channel, args=["--check"]).out

    remedy = note[note.index("Pressure = ") : note.index(" instead")]
    cured = run(*channel, WALLS + "Open=", WALLS + remedy)
    assert cured.notes == ""
    assert cured.last["velocity_rms"] == approx((8 / 15) ** 0.5, rel=1e-6)


@pytest.mark.parametrize(
    "outlet, force",
    [
        ("Traction=right: 0; 0", "-9810"),
        ("Pressure=right: 9810 * y", "-9810"),
        ("Open=right", "if(y < 0.5, -10000, -9810)"),
    ],
)
def test_other_outlets_that_fight_gravity(run, outlet, force):
    settings = WALLS + "Velocity=left: y * (1 - y); 0", WALLS + outlet
    result = run(*box(2, 3), *settings, f"Fluid/Body force=0; {force}", args=["--check"])
    assert "gravity acts along the opening 'right'" in result.out


STEP = walls(2, "if(y > 0.5, 24 * (y - 0.5) * (1 - y), 0)", "right")


def test_an_outlet_that_cuts_a_recirculation(run, ranks):
    """At this Reynolds number the bubble behind the step is about 2.5 long."""
    flow = *STEP, "Fluid/Density=200", "Refinement/Initial=4"
    short = run(*box(2, 1.5), *flow, ranks=ranks)
    assert "re-enters through the outlet 'right'" in short.notes
    assert run(*box(2, 5), *flow, ranks=ranks).notes == ""


def test_a_failed_solve_names_the_condition_before_the_mesh(run):
    failed = run(*box(2, 1), *STEP, "Fluid/Density=1e5", "Refinement/Initial=3", status=1)
    failed.assert_one_message("re-enters", "Raise Refinement/Initial")
    assert failed.err.index("re-enters") < failed.err.index("Raise Refinement/Initial")


def test_a_force_without_a_gradient_part_is_not_blamed(run):
    """In Taylor and Green's cells, the pressure balances the inertia."""
    result = run(
        *box(2, "2 * pi", "2 * pi"),
        "Fluid/Viscosity=0.01",
        "Fluid/Density=1",
        "Fluid/Body force=0.02 * sin(x) * cos(y); -0.02 * cos(x) * sin(y)",
        WALLS + "Velocity=none",
        WALLS + "Periodic=left: right, bottom: top",
    )
    assert "does not resolve the pressure" in result.notes
    assert "force" not in result.notes


def test_a_straight_free_surface_is_not_blamed(run, mesh_file):
    mound = """
    Point(1) = {0, 0, 0, 1}; Point(2) = {10, 0, 0, 1}; Point(3) = {5, 1, 0, 1};
    Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 1};
    Curve Loop(1) = {1:3}; Plane Surface(1) = {1}; Physical Curve("air") = {2, 3};
    """
    loads = "Fluid/Body force=0; -1", WALLS + "Traction=air: 0; 0"
    result = run(*mesh_file(mound, "a.geo"), *LEAN, *loads, WALLS + "Velocity=none")
    assert result.notes == ""


@pytest.mark.parametrize(
    "settings, divergent",
    [
        (["Free slip=left, right"], {"top", "left", "right"}),
        (["Open=left, right"], set()),
        (["Velocity=top: 0; -1", "Open=left", "Free slip=right"], {"top", "left"}),
    ],
)
def test_exactly_the_divergent_forces_are_called_so(run, settings, divergent):
    """A force that diverges like log h changes by as much in each refinement."""
    uniform = "Refinement/Initial=3", "Refinement/Cycles=3", "Refinement/Strategy=uniform"
    result = run(*LEAN, *uniform, *(WALLS + setting for setting in settings))
    for walls_in_cycles in zip(*(cycle["boundaries"] for cycle in result.cycles)):
        coarse, middle, fine = (complex(*wall["force"]) for wall in walls_in_cycles)
        last = walls_in_cycles[-1]
        grows = abs(fine - middle) > max(0.9 * abs(middle - coarse), 1e-3)
        assert grows == (last["name"] in divergent) == (not last["force_converges"])
