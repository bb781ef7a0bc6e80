"""The stresses along the walls, and where the flow leaves them."""

import math

import pytest
from conftest import LEAN, by_default, generated
from pytest import approx

WALLS = "Boundary conditions/"
BARS = *LEAN, "Output/Error bars=true"


@by_default(ranks=2)
def test_a_straight_channel(run, ranks):
    result = run(*BARS, "Fluid/Viscosity=3", case="channel.prm", ranks=ranks)
    assert result.last["separation_points"] == [] and result.last["volume"] == approx(4)
    assert result.boundary("left")["mean_pressure"] == approx(96)
    for name in "top", "bottom":
        wall, rows = result.boundary(name), result.table(f"wall-{name}.csv")
        assert (
            wall["area"],
            wall["mean_shear_stress"],
            wall["max_shear_stress"],
        ) == approx((4, 12, 12), rel=1e-5)
        for row in rows:
            s, x, _, p, shear = map(float, list(row.values())[:5])
            assert (s, p, shear) == approx((x, 96 - 24 * x, 12), abs=1e-3)
    assert not (result.directory / "wall-left.csv").exists()


def test_the_shear_converges_like_the_pressure_and_keeps_its_bars(run):
    """On the bottom, the shear stress of this flow is 2 x^2 (1 - x)^2."""
    result = run(
        *BARS,
        "Refinement/Cycles=3",
        "Geometry/Subdivisions=3, 3",
        "Refinement/Initial=1",
        case="donea_huerta.prm",
    )
    for key, right in (
        ("mean_shear_stress", 1 / 15),
        ("max_shear_stress", 1 / 8),
        ("mean_pressure", 0),
    ):
        walls = [cycle["boundaries"][2] for cycle in result.cycles]
        errors = [abs(wall[key] - right) for wall in walls]
        assert all(e <= wall[key + "_error"] for e, wall in zip(errors, walls))
        assert "shear" not in key or math.log2(errors[1] / errors[2]) > 1.8
    for row in result.table("wall-bottom.csv"):
        x, shear, bar = (
            float(row[k]) for k in ("x", "shear_stress", "shear_stress_error")
        )
        assert abs(shear - 2 * (x * (1 - x)) ** 2) <= bar


def test_a_closed_wall(run):
    """The fluid drags the outer ring along with the stress 1 / (6 r^2)."""
    result = run(
        *LEAN,
        "Refinement/Cycles=1",
        "Discretization/Velocity degree=4",
        case="taylor_couette.prm",
    )
    rows = result.table("wall-1.csv")
    assert float(rows[-1]["s"]) == approx(math.pi)
    assert [float(row["shear_stress"]) for row in rows] == approx(
        len(rows) * [2 / 3], rel=1e-4
    )
    assert "boundary 1" in result.out


def test_the_corner_eddies_meet_the_bottom_in_mirror_points(run):
    points = run(*LEAN, "Refinement/Accuracy=1e-6").last["separation_points"]
    left, right = (
        p for p in points if p["boundary"] == "bottom" and 0.05 < p["point"][0] < 0.95
    )
    assert (left["kind"], right["kind"]) == ("separation", "reattachment")
    assert left["point"][0] + right["point"][0] == approx(
        1, abs=2 * left["point_error"][0]
    )


@pytest.mark.parametrize(
    "settings, name",
    [
        ([], "top"),
        (
            [
                *generated("hyper_L", "-1 : 1 : false"),
                WALLS + "Velocity=none",
                "Fluid/Body force=y; 0",
                "Refinement/Initial=2",
            ],
            "0",
        ),
    ],
    ids=["lid", "re-entrant corner"],
)
def test_an_unbounded_shear_says_so(run, settings, name):
    result = run(*BARS, *settings)
    wall = result.boundary(name)
    assert not wall["shear_stress_is_bounded"] and "max_shear_stress_error" not in wall
    assert "unbounded" in result.out
