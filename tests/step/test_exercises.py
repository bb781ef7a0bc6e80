"""A copy of the step's folder builds, and the C++ exercises end as the tutorial says."""

import math
import re
import shutil
import subprocess

import numpy
import pytest
from conftest import BUILD, IS_THOROUGH, ROOT
from pytest import approx
from step_program import SOURCE, TUTORIAL, solve

PATCHES = sorted((ROOT / "doc/exercises").glob("*.patch"))
DIAGONAL = "Solver/GSTS/Schur approximation=diagonal"
THREE_MESHES = (
    "Refinement/Initial=3",
    "Refinement/Cycles=3",
    "Refinement/Strategy=uniform",
)


def sh(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def copy_with(patches, folder, source=SOURCE.parent):
    shutil.copytree(source, folder)
    # Otherwise git would take the paths from a repository that holds this folder.
    sh("git", "init", cwd=folder)
    for patch in patches:
        before = (folder / SOURCE.name).read_text()
        sh("git", "apply", "-p3", patch, cwd=folder)
        assert (folder / SOURCE.name).read_text() != before
    return folder


def build(folder, option):
    # deal.II's own -O2 -g follow any flags given to CMake, and cost the most time.
    launcher = folder / "quickly"
    cache = "ccache" if shutil.which("ccache") else ""
    launcher.write_text(f'#!/bin/sh\nexec {cache} "$@" -O0 -g0 -U_FORTIFY_SOURCE\n')
    launcher.chmod(0o755)
    quickly = f"-DCMAKE_CXX_COMPILER_LAUNCHER={launcher}"
    sh("cmake", "-S", folder, "-B", folder / "build", option, quickly)
    sh("cmake", "--build", folder / "build")
    return folder / "build/step-gsts"


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    """Runs the installed step with all the installed solutions, built only once."""
    folder = tmp_path_factory.mktemp("exercises")
    prefix = folder / "prefix"
    sh("cmake", "--install", BUILD, "--prefix", prefix)
    installed = prefix / "share/doc/gsts-cavity/doc/exercises"
    patches = [installed / patch.name for patch in PATCHES]
    copy = copy_with(patches, folder / "my step", prefix / "share/gsts-cavity/step")
    program = build(copy, f"-DCMAKE_PREFIX_PATH={prefix}")
    return lambda *settings, ranks=1: solve(
        folder, *settings, program=program, ranks=ranks
    )


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """The step as it is shipped, with its defaults."""
    return solve(tmp_path_factory.mktemp("plain"))


def stirred(points):
    x, y = math.pi * points[:, 0], math.pi * points[:, 1]
    u, v = numpy.sin(x) ** 2 * numpy.sin(2 * y), -numpy.sin(2 * x) * numpy.sin(y) ** 2
    return numpy.column_stack([u, v, 0 * u])


def stirring_force():
    return re.search(r"```text\n(2\*pi.*)\n```", TUTORIAL)[1]


@pytest.mark.parametrize("patch", PATCHES, ids=lambda patch: patch.stem)
def test_each_solution_applies_alone(patch, tmp_path):
    assert f"(exercises/{patch.name})" in TUTORIAL
    copy = copy_with([patch], tmp_path / "copy")
    if IS_THOROUGH:
        solve(tmp_path, program=build(copy, f"-DGSTS_CHECKOUT={ROOT}"))


def test_a_copy_finds_a_checkout_or_says_what_to_do(tmp_path):
    copy = copy_with([], tmp_path / "copy")
    configure = "cmake", "-S", copy, "-B", copy / "build"
    done = subprocess.run(
        [*configure, "-DCMAKE_DISABLE_FIND_PACKAGE_GSTS=ON"],
        capture_output=True,
        text=True,
    )
    assert done.returncode != 0 and done.stderr.count("CMake Error") == 1
    assert "-DGSTS_CHECKOUT" in done.stderr and "-DCMAKE_PREFIX_PATH" in done.stderr

    sh(*configure, f"-DGSTS_CHECKOUT={ROOT}", "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON")
    assert str(ROOT / "include") in (copy / "build/compile_commands.json").read_text()


def test_gravity_adds_only_hydrostatic_pressure(solved, plain):
    points, velocity, pressure = solved("Fluid/Body force=0; -9.81").fields
    assert velocity == approx(plain.fields[1], abs=1e-6)
    assert pressure - plain.fields[2] == approx(-9.81 * (points[:, 1] - 0.5), abs=1e-4)


def test_a_force_adds_the_flow_that_it_was_made_from(solved, plain):
    points, velocity, _ = solved(f"Fluid/Body force={stirring_force()}").fields
    assert velocity - plain.fields[1] == approx(stirred(points), abs=2e-4)


def test_strong_drag_gives_a_potential_flow_that_suits_the_papers_b(solved):
    series = 2 * sum((-1) ** k / math.sinh((k + 0.5) * math.pi) for k in range(9))
    assert f"-{series:.4f}" in TUTORIAL
    diagonal = solved("Fluid/Drag=1e4", "Refinement/Cycles=3", DIAGONAL, ranks=2)
    assert diagonal["u(centre)"][-1] == approx(-0.01 * series, rel=0.025)
    assert diagonal["u(centre)"][-1] == approx(-0.00851, abs=1e-5)

    # The mass matrix reaches the same flow, but slowly, so one mesh must do.
    mass = solved("Fluid/Drag=1e4")
    assert mass["u(centre)"][0] == approx(diagonal["u(centre)"][0], abs=1e-7)
    assert mass["iterations"][0] == approx(170, rel=0.1)
    assert diagonal["iterations"][0] == approx(9, abs=1)


def test_the_papers_b_does_not_suit_stokes_flow(solved, tmp_path):
    mass, diagonal = solve(tmp_path, *THREE_MESHES), solved(*THREE_MESHES, DIAGONAL)
    assert diagonal["u(centre)"] == approx(mass["u(centre)"], abs=1e-7)
    assert mass["iterations"] == approx([14, 16, 16], abs=1)
    assert diagonal["iterations"] == approx([26, 76, 145], rel=0.1)
