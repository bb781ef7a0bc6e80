"""The tutorial's excerpts are current, and its exercises with the application hold."""

import math
import re

import pytest
import reference
from conftest import no_extras
from pytest import approx
from step_program import SOURCE, TUTORIAL

pytestmark = no_extras


@pytest.fixture
def exercise(run):
    """The command that each exercise begins with, less the output that none reads."""
    start = ["Output/Profiles=none"]
    start += [
        f"Output/{name}=false" for name in ("Fields", "Picture", "Vortices", "Error bars")
    ]
    return lambda *settings, **options: run(
        *start, *settings, case="exercises.prm", **options
    )


def code_of(text):
    """The lines without their indentation, less those that are blank or a comment."""
    lines = [line.strip() for line in text.splitlines()]
    return "".join(f"\n{line}\n" for line in lines if line and not line.startswith("//"))


def test_every_excerpt_is_in_the_program():
    program = code_of(SOURCE.read_text())
    excerpts = re.findall(r"```cpp\n(.*?)```", TUTORIAL, re.DOTALL)
    assert len(excerpts) >= 10
    for excerpt in excerpts:
        position = 0
        for part in map(code_of, excerpt.split("\n...\n")):
            assert part in program[position:], part
            position = program.index(part, position) + len(part)


def test_thicker_honey(exercise):
    thin, thick = exercise(), exercise("Fluid/Viscosity=1000")
    assert thick.last["iterations"] == thin.last["iterations"]
    assert thick.velocities == approx(thin.velocities, abs=1e-8)
    assert [p / 1000 for p in thick.pressures] == approx(thin.pressures, abs=1e-6)
    assert thick.boundary("top")["force"][0] == approx(
        1000 * thin.boundary("top")["force"][0]
    )


def test_a_leaky_lid(exercise):
    leaky = [
        exercise("Boundary conditions/Corners=leaky", f"Refinement/Initial={level}")
        for level in (4, 5)
    ]
    coarse, fine = (result.velocities[0] for result in leaky)
    assert f"It is {coarse:.4f} and {fine:.4f}:" in TUTORIAL
    assert f"the true {reference.U_ON_CENTRE_LINE[3]:.6f}," in TUTORIAL
    assert f"gives {exercise().velocities[0]:.6f}." in TUTORIAL


def test_the_force_on_the_lid(exercise):
    def forces(*lid):
        quick = "Solver/Operators=matrix free"
        results = [exercise(f"Refinement/Initial={n}", quick, *lid) for n in (4, 5, 6)]
        return [result.boundary("top")["force"][0] for result in results]

    assert "It is {:.1f}, {:.1f} and {:.1f},".format(*forces()) in TUTORIAL
    coarse, middle, fine = forces(
        "Boundary conditions/Velocity=top: 16 * x^2 * (1 - x)^2; 0"
    )
    assert abs(fine - middle) < abs(middle - coarse) / 2


def test_an_impossible_lid(exercise):
    lid = "Boundary conditions/Velocity=top: 1; 0.01"
    exercise(lid, status=2).assert_one_message("0.01")
    assert "regular" in exercise(lid, "Boundary conditions/Open=bottom").out


@pytest.mark.parametrize("omega_1, omega_2, degree", [(1, 1, 1), (0, 1, 2), (0, 0, 3)])
def test_the_exact_factorization(exercise, omega_1, omega_2, degree):
    result = exercise(
        "Solver/GSTS/Schur approximation=exact",
        f"Solver/GSTS/Omega 1={omega_1}",
        f"Solver/GSTS/Omega 2={omega_2}",
    )
    assert result.last["iterations"] == degree


def test_semi_convergence(exercise):
    stationary = "Solver/Method=stationary", "Solver/Velocity solver=direct"
    fixed = *stationary, "Solver/GSTS/Omega 1=0", "Solver/GSTS/Omega 2=1"
    steps = []
    for tau in 0.5, 1, 1.5, 1.9:
        cycle = exercise(*fixed, f"Solver/GSTS/Tau={tau}").last
        rate = max(abs(1 - tau), 1 - 0.207 * tau)
        assert cycle["gsts"]["observed_rate"] == approx(rate, abs=0.02)
        steps.append(cycle["iterations"])
    assert "The steps are {}, {}, {} and {},".format(*steps) in TUTORIAL

    exercise(*fixed, "Solver/GSTS/Tau=2.1", status=2).assert_one_message("diverge")
    assert f"takes\n{exercise(*stationary).last['iterations']} steps" in TUTORIAL
    best, better = (
        exercise(*fixed, f"Solver/GSTS/Tau={tau}").last["iterations"]
        for tau in (1.66, 1.6)
    )
    assert f"takes {best} steps too, and 1.6 takes only {better}." in TUTORIAL


def test_a_rate_of_convergence(exercise):
    def order(*lid):
        meshes = (
            "Refinement/Strategy=uniform",
            "Refinement/Initial=3",
            "Refinement/Cycles=4",
        )
        a, b, c = (cycle["velocity_rms"] for cycle in exercise(*meshes, *lid).cycles[1:])
        return math.log2((a - b) / (b - c))

    smooth = order("Boundary conditions/Velocity=top: 16 * x^2 * (1 - x)^2; 0")
    assert (
        f"The order is {order():.1f}, and with the smooth lid {smooth:.1f}." in TUTORIAL
    )
