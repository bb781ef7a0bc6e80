"""The shipped cavities, against reference values."""

import math
import re

import pytest
import reference
from conftest import CASES, ROOT, by_default
from pytest import approx


@pytest.fixture(params=["assembled", "matrix free"])
def case(run, request):
    """Assembled operators run on one rank, and matrix-free ones on two."""
    operators = request.param
    ranks = 1 if operators == "assembled" else 2
    return lambda name, *settings: run(
        f"Solver/Operators={operators}", *settings, case=name, ranks=ranks
    )


def centre_line_error(result):
    us = [float(row["u"]) for row in result.table("profile-vertical.csv")[16:128:16]]
    vs = [float(row["v"]) for row in result.table("profile-horizontal.csv")[16:64:16]]
    expected = reference.U_ON_CENTRE_LINE + reference.V_ON_CENTRE_LINE
    return max(abs(a - b) for a, b in zip(us + vs, expected, strict=True))


def assert_primary_vortex(result):
    psi, centre = reference.PRIMARY_VORTEX
    vortex = result.last["vortices"][0]
    assert vortex["stream_function"] == approx(psi, abs=1e-6)
    assert vortex["center"] == approx(centre, abs=1e-4)
    assert vortex["vorticity"] == approx(reference.PRIMARY_VORTICITY, rel=1e-2)


def assert_cascade(eddies, ratios):
    for outer, inner in zip(eddies, eddies[1:]):
        size = math.hypot(*outer["center"]) / math.hypot(*inner["center"])
        strength = -outer["stream_function"] / inner["stream_function"]
        assert (size, strength) == approx(ratios, rel=0.01)


def test_every_shipped_case_is_named_by_a_test():
    tests = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    cases = "".join(path.read_text() for path in CASES.rglob("*.prm"))
    for path in CASES.rglob("*.prm"):
        # As a whole word, since one case's name may be the end of another's.
        is_named = re.search(rf"(?<![\w-]){re.escape(path.name)}", tests)
        assert is_named or f"include {path.name}" in cases, path.name


def test_square(case):
    result = case("cavity.prm")
    assert result.last["unknowns"] < 100_000
    assert centre_line_error(result) < 1e-5
    assert_primary_vortex(result)
    assert not result.boundary("top")["force_converges"]
    assert "does not converge" in result.out


def test_leaky_lid_converges_at_first_order(run):
    errors = [
        centre_line_error(
            run("Boundary conditions/Corners=leaky", f"Refinement/Initial={level}")
        )
        for level in (4, 5)
    ]
    assert errors[0] / errors[1] == approx(2, rel=0.1)


@by_default(case="assembled")
def test_moffatt(case):
    result = case("moffatt.prm")
    assert result.last["unknowns"] < 200_000
    eddies = [v for v in result.last["vortices"][1:] if v["center"][0] < 0.5]
    assert len(eddies) >= 5
    assert len(result.last["vortices"]) == 1 + 2 * len(eddies)
    assert_cascade(eddies, reference.MOFFATT_RIGHT_ANGLE)
    for eddy, (psi, centre) in zip(eddies, reference.CORNER_EDDIES):
        assert eddy["stream_function"] == approx(psi, rel=1e-3, abs=0)
        assert eddy["center"] == approx(centre, rel=1e-4)


@by_default(case="matrix free")
def test_wedge(case):
    # The first vortex touches the lid, and is not yet part of the cascade. From the
    # seventh on, rounding errors show: their own mode decays more slowly towards the tip.
    eddies = case("wedge.prm").last["vortices"][1:6]
    assert len(eddies) == 5
    assert_cascade(eddies, reference.MOFFATT_WEDGE)


@by_default(case="matrix free")
def test_regularized_lid(case):
    result = case("regularized.prm")
    psi, y = reference.REGULARIZED_VORTEX
    assert result.last["vortices"][0]["stream_function"] == approx(psi, abs=1e-7)
    assert result.last["vortices"][0]["center"] == approx((0.5, y), abs=1e-5)

    # Nothing else acts on the fluid, so the forces on the walls cancel.
    forces = [boundary["force"] for boundary in result.last["boundaries"]]
    assert [sum(parts) for parts in zip(*forces)] == approx([0, 0], abs=1e-2)
    assert result.boundary("top")["force_converges"]


@by_default(case="assembled")
def test_depth_five(case):
    vortices = case("deep_cavity.prm").last["vortices"]
    on_axis = [v for v in vortices if abs(v["center"][0] - 0.5) < 1e-3]
    for vortex, (psi, y) in zip(on_axis, reference.DEEP_VORTICES, strict=True):
        assert vortex["stream_function"] == approx(psi, rel=1e-4, abs=0)
        assert vortex["center"][1] == approx(y, abs=1e-4)


@by_default(case="assembled")
def test_two_lids_are_a_cavity_minus_its_mirror_image(case):
    u = reference.U_ON_CENTRE_LINE
    expected = [u[k] - u[6 - k] for k in (4, 5, 6)]
    assert case("two_lids.prm").velocities[::2] == approx(expected, abs=1e-5)


@by_default(case="assembled")
def test_gmsh_mesh(case):
    result = case("gmsh_cavity.prm")
    assert_primary_vortex(result)
    assert centre_line_error(result) < 1e-4
    assert "lid: velocity (1; 0)" in result.out and "walls: no slip" in result.out


@by_default(case="matrix free")
def test_free_slip_ends_give_the_plane_flow(case):
    u, v = reference.U_ON_CENTRE_LINE, reference.V_ON_CENTRE_LINE
    probes = [probe["velocity"] for probe in case("free_slip_3d.prm").last["probes"]]
    assert [probes[0][0], probes[1][0], probes[2][1]] == approx(
        [u[3], u[5], v[1]], abs=1e-5
    )
    assert [probe[2] for probe in probes] == approx([0, 0, 0], abs=1e-7)


def test_cube_is_symmetric_and_the_same_with_both_operators(run):
    cube = "Output/Probes=0.3, 0.7, 0.2; 0.7, 0.7, 0.8", "Refinement/Accuracy=1e-2"
    free = run(*cube, case="cavity_3d.prm", ranks=2)
    u, v, w = free.velocities[:3]
    assert free.velocities[3:] == approx([u, -v, w], abs=1e-7)
    assert "SIMD width" in (free.directory / "log.txt").read_text()

    assembled = run(*cube, "Solver/Operators=assembled", case="cavity_3d.prm")
    assert assembled.velocities == approx(free.velocities, abs=1e-6)


@by_default(ranks=2)
def test_mac_converges_at_second_order(run, ranks):
    fine = run(case="mac_cavity.prm", ranks=ranks)
    coarse = run("Discretization/MAC/Cells=32", case="mac_cavity.prm", ranks=ranks)
    assert centre_line_error(fine) < 1e-3
    assert centre_line_error(coarse) / centre_line_error(fine) == approx(4, rel=0.15)
    assert fine.velocities[0] == approx(reference.U_ON_CENTRE_LINE[3], abs=1e-3)
    assert fine.last["vortices"][0]["center"] == approx((0.5, 0.765), abs=2e-3)
