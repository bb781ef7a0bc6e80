"""Vortices are listed, ranked and coloured by their own strength and sense."""

import re

import pytest
from conftest import no_extras
from pytest import approx

pytestmark = no_extras

BLUE, RED, GREY = "#2166ac", "#b2182b", "#777"


def colours_of_centres(result):
    svg = (result.directory / "flow.svg").read_text()
    return re.findall(r"<circle[^>]*fill='(#\w+)'", svg)


def test_a_stream_through_the_cavity_changes_no_vortex(run, ranks):
    """The stream passes far below the lid, and shifts the stream function by its flux."""
    jet = "if(y < 0.25, 64 * y * (0.25 - y), 0); 0"
    result = run(
        "Geometry/Upper corner=1, 3",
        f"Boundary conditions/Velocity=top: 1; 0, left: {jet}, right: {jet}",
        "Refinement/Initial=5",
        ranks=ranks,
    )
    strongest = result.last["vortices"][0]
    assert strongest["center"] == approx([0.5, 2.762], abs=2e-3)
    assert strongest["stream_function"] == approx(1 / 6 - 0.1009, abs=2e-4)
    assert colours_of_centres(result)[0] == BLUE
    assert f"stroke='{GREY}'" in (result.directory / "flow.svg").read_text()


@pytest.mark.parametrize("cycles", [3, 5])
def test_no_vortex_is_left_out_for_a_weaker_one(run, cycles):
    """At Re 100, the eddy on the right has seven times the flux of that on the left."""
    result = run(
        "Fluid/Density=100", f"Refinement/Cycles={cycles}", "Output/Fields=false"
    )
    sides = [vortex["center"][0] > 0.5 for vortex in result.last["vortices"][1:]]
    assert sides in ([], [True], [True, False])
    assert cycles < 5 or sides == [True, False]


def test_the_default_mesh_shows_the_corner_eddies_at_re_1000(run):
    """Botella and Peyret (1998) have them at (0.864, 0.112) and (0.083, 0.078)."""
    result = run("Fluid/Density=1000")
    _, right, left = result.last["vortices"]
    assert right["center"] == approx([0.864, 0.112], abs=0.03)
    assert left["center"] == approx([0.083, 0.078], abs=0.03)
    assert colours_of_centres(result) == [BLUE, RED, RED]
