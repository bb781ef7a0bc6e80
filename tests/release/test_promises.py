"""The project's two promises, held against what freeze.py recorded of each release.

1. A program, script or .prm file written against a release's include/gsts/, CMake
   targets, flags, entries and output keys keeps working in every later release.
   Correcting a wrong result is no break.
2. What users stored with a release opens whole in every later one: .prm files,
   parameters.prm, summary.json and the output directory.

The released C++ programs need an installation, so install/test_installation.py builds
them.
"""

import itertools
import json
import shutil
import subprocess

import numpy
import pytest
from conftest import CASES, PROGRAM, RELEASES
from pytest import approx
from release.freeze import FILE_LIST, headings

RUNS = [folder for release in RELEASES for folder in sorted(release.glob("runs/*"))]
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
each_run = pytest.mark.parametrize(
    "stored", RUNS, ids=lambda path: f"{path.parents[1].name} {path.name}"
)

# What a choice needs beside it.
COMPANIONS = {
    "Geometry/Shape=generator": [
        "Geometry/Generator=hyper_cube",
        "Geometry/Arguments=0 : 1 : true",
    ],
    "Geometry/Shape=file": [f"Geometry/File={CASES / 'gmsh_cavity.msh'}"],
    "Discretization/MAC/Right-hand side=counting": ["Discretization/Scheme=mac"],
}

# These tell how the solver got there, which may improve. Only their types are promised.
SOLVERS_OWN = {"iterations", "residual", "seconds", "gsts", "hss"}
SOLVERS_OWN |= {"newton_steps", "newton_residuals"}

# A hundred times the default Tolerance, which no stored run exceeds.
ACCURACY = 1e-6

# Of the largest load. Forces may be computed more accurately than by a release.
LOAD_ACCURACY = 0.1


def load(path):
    return json.loads(path.read_text())


def leaves(tree, path=()):
    """Each value of a JSON tree, by the keys and indices that lead to it."""
    if not isinstance(tree, (dict, list)):
        return {path: tree}
    branches = tree.items() if isinstance(tree, dict) else enumerate(tree)
    found = {path: type(tree)()}
    for key, branch in branches:
        found |= leaves(branch, (*path, key))
    return found


def assert_same_loads(cycle, stored_cycle):
    # The stored domains have a size near 1, so forces and torques share a scale.
    new, old = (
        numpy.array([numpy.append(b["force"], b["torque"]) for b in c["boundaries"]])
        for c in (cycle, stored_cycle)
    )
    assert new == approx(old, abs=LOAD_ACCURACY * abs(old).max())


def assert_same_summary(summary, stored):
    """Every stored key is there, with its type and its meaning. New keys may be added."""
    found = leaves(summary)
    for path, old in leaves(stored).items():
        assert path in found and type(found[path]) is type(old), path
        if not {*SOLVERS_OWN, "force", "torque"}.isdisjoint(path):
            continue
        if not isinstance(old, float):
            assert found[path] == old, path
        elif {"errors", "rates", "stream_function"}.isdisjoint(path):
            assert found[path] == approx(old, rel=ACCURACY, abs=ACCURACY), path
        else:
            # These may be far below 1, and are then known to fewer digits.
            assert found[path] == approx(old, rel=1e-3, abs=0), path

    for cycle, stored_cycle in zip(summary["cycles"], stored["cycles"], strict=True):
        # Where the velocity jumps, the loads depend on the mesh and on their formula.
        if {b["force_converges"] for b in stored_cycle.get("boundaries", [])} == {True}:
            assert_same_loads(cycle, stored_cycle)


def repeat(run, stored, case, **options):
    """Run a case as the stored run was run, and compare the two."""
    summary = load(stored / "summary.json")
    status = 0 if summary["status"] == "converged" else 1
    result = run(case=case, ranks=summary["ranks"], status=status, **options)
    assert_same_summary(result.summary, summary)

    for name in (stored / FILE_LIST).read_text().split():
        assert (result.directory / name).is_file(), name
    found = headings(result.directory)
    for name, old in load(stored / "headings.json").items():
        # Scripts take a column by its position, but a field by its name.
        if name.endswith(".csv"):
            assert found[name][: len(old)] == old
        else:
            assert set(found[name]) >= set(old)
    return result


@each_run
def test_a_released_input_gives_the_same_results(run, stored):
    """It leaves most entries out, so it also depends on their defaults."""
    repeat(run, stored, stored / "input.prm")


@each_run
def test_stored_parameters_repeat_the_run_in_its_own_directory(run, tmp_path, stored):
    directory = shutil.copytree(stored, tmp_path / "stored")
    results = set((stored / FILE_LIST).read_text().split())
    for name in results - {"parameters.prm", "summary.json"}:
        (directory / name).write_text("stale")

    repeat(run, stored, directory / "parameters.prm", output="stored")
    assert not any((directory / name).read_bytes() == b"stale" for name in results)


@each_release
def test_another_run_replaces_stored_results_and_nothing_else(run, tmp_path, release):
    # This run has the most kinds of files.
    directory = tmp_path / "stored"
    directory.mkdir()
    shutil.copy(release / "runs/mac" / FILE_LIST, directory)
    for name in (directory / FILE_LIST).read_text().split():
        (directory / name).write_text("stale")
    own = {"notes.txt", "solution-07.vtu", "profile-mine.csv"}
    for name in own:
        (directory / name).write_text("mine")

    bare = "Output/Fields=false", "Output/Picture=false", "Output/Profiles=none"
    run(*bare, "Refinement/Initial=1", output="stored")
    contents = {path.name: path.read_bytes() for path in directory.iterdir()}
    assert b"stale" not in contents.values()
    assert {name for name in contents if contents[name] == b"mine"} == own


@each_release
def test_a_stored_comparison_keeps_its_rows(run, release):
    rows = run(case=release / "runs/mac/parameters.prm").table("comparison.csv")
    assert [(row["viscosity"], row["name"], row["status"]) for row in rows] == [
        ("1", "CP II", "converged"),
        ("1", "too long a step", "would diverge"),
        ("0.1", "CP II", "converged"),
        ("0.1", "too long a step", "would diverge"),
    ]


@each_release
def test_every_released_entry_is_accepted(run, release):
    """What --print-parameters printed sets each of them, and is the default cavity."""
    repeat(run, release / "runs/defaults", release / "printed.prm")


@each_release
def test_every_released_choice_is_accepted(run, release):
    """Starting the program takes longer than a check, so each start tries many."""
    solver, scheme, others = [], [], []
    for entry, choices in load(release / "entries.json").items():
        settings = [f"{entry}={choice}" for choice in choices]
        if entry.startswith("Solver/"):
            solver += settings
        else:
            (scheme if entry.startswith("Discretization/") else others).append(settings)

    # Each choice of Solver is a set-up of one comparison. The other entries take their
    # first choices together, then their second, and so on. MAC would refuse most of them.
    set_ups = [s.replace("Solver", f"Comparison/{i}", 1) for i, s in enumerate(solver)]
    trials = [set_ups, *itertools.zip_longest(*scheme), *itertools.zip_longest(*others)]
    for trial in trials:
        settings = [setting for setting in trial if setting]
        companions = [extra for s in settings for extra in COMPANIONS.get(s, [])]
        assert "valid" in run(*settings, *companions, args=["--check"]).out


@each_release
def test_every_released_flag_keeps_its_meaning(tmp_path, release):
    tried = set()

    def reply(*arguments):
        tried.update(arguments)
        return subprocess.check_output([PROGRAM, *arguments], cwd=tmp_path, text=True)

    assert "Usage" in reply("--help") == reply("-h")
    assert reply("--version").startswith("gsts-cavity ")
    (tmp_path / "a.prm").write_text(reply("--print-parameters"))

    assert reply("a.prm", "--check") != "" and not (tmp_path / "output").exists()
    assert reply("a.prm", "--quiet", "--set", "Refinement/Initial=1") == ""
    assert load(tmp_path / "output/a/summary.json")["cycles"][0]["cells"] == 4
    reply("a.prm", "--output", "b", "--set=Refinement/Initial=2")
    assert load(tmp_path / "b/summary.json")["cycles"][0]["cells"] == 16

    assert tried >= set((release / "flags.txt").read_text().split())
