"""Input files as people save them."""

import itertools
import random
import shutil

import pytest
from conftest import CASES, IS_THOROUGH
from pytest import approx

CLEAN = """# Viscosit\u00e9
set Constants = U = 1/100, k = 2*pi
subsection Boundary conditions
  set Velocity = top: U * k; 0
end
subsection Solver
  set Method = fgmres
end
subsection Output
  set Probes = 0.5, 1
end
"""
VARIANTS = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 big-endian without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Latin-1": CLEAN.encode("latin-1"),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "tabs": CLEAN.replace(" ", "\t").encode(),
    "no-break spaces": CLEAN.replace(" ", "\u00a0").encode(),
    "more spaces": CLEAN.replace(" ", "   ").encode(),
    "no last newline": CLEAN.rstrip().encode(),
    "upper case": CLEAN.upper().encode(),
}


# Every rank reads the file in the same way, so one variant stands for all in parallel.
@pytest.mark.parametrize("variant, ranks", [*((v, 1) for v in VARIANTS), ("UTF-16", 2)])
def test_the_same_as_the_clean_file(run, tmp_path, ranks, variant):
    (tmp_path / "a.prm").write_bytes(VARIANTS[variant])
    result = run("Refinement/Initial=1", case=tmp_path / "a.prm", ranks=ranks)
    assert result.velocities == approx([0.0628318530718, 0], abs=1e-12)


def test_includes_and_meshes_are_relative_to_their_file(run, tmp_path, ranks):
    folder = tmp_path / "a b" / "c"
    folder.mkdir(parents=True)
    (folder / "three.prm").write_text("set Dimension = 3")
    (folder / "mesh.prm").write_text(
        "subsection Geometry\nset Shape = file\nset File = m.msh\nend"
    )
    shutil.copy(CASES / "gmsh_cavity.msh", folder / "m.msh")

    for name, shown in ("three", "in 3D"), ("mesh", "walls: no slip"):
        (folder.parent / "main.prm").write_text(f"include c/{name}.prm")
        result = run(case=folder.parent / "main.prm", args=["--check"], ranks=ranks)
        assert shown in result.out
        assert not result.directory.exists()


@pytest.mark.parametrize(
    "text, message",
    [
        ("subsection Fluid\n set Viscocity = 2\nend", ["a.prm:2", "Fluid/Viscosity"]),
        ("\nsubsection Solvers\nend", ["a.prm:2", "Did you mean 'Solver'"]),
        ("set Tolerance = 1e-6", ["a.prm:1", "Solver/Tolerance"]),
        ("subsection Fluid\n", ["a.prm:1", "no 'end'"]),
        ("end", ["a.prm:1", "closes no subsection"]),
        ("Dimension = 3", ["a.prm:1", "set Name = value"]),
        ("include nothing.prm", ["a.prm:1", "nothing.prm", "No such file"]),
        ("include .", ["a.prm:1", "directory"]),
        ("include a.prm", ["a.prm:1", "cycle"]),
        ("include /dev/zero", ["/dev/zero", "not a regular file"]),
        ("\0\1\2\3\4", ["a.prm", "binary"]),
        ("#" * 5_000_000, ["a.prm", "limit of 4,194,304"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_a_faulty_file(run, tmp_path, text, message):
    (tmp_path / "a.prm").write_text(text)
    run(case=tmp_path / "a.prm", status=2).assert_one_message(*message)


def test_a_missing_file_and_a_directory(run, tmp_path, ranks):
    """In parallel, these stand for all the faults of a file: they leave by one path."""
    run(case="none.prm", status=2, ranks=ranks).assert_one_message("none.prm", "No such")
    run(case=tmp_path, status=2, ranks=ranks).assert_one_message(
        str(tmp_path), "directory"
    )


@pytest.mark.parametrize(
    "depth, repeats, message", [(40, 1, "limit of 32"), (30, 3, "limit of 1000")]
)
def test_the_limits_on_includes(run, tmp_path, depth, repeats, message):
    for i in range(depth):
        (tmp_path / f"{i}.prm").write_text(f"include {i + 1}.prm\n" * repeats)
    (tmp_path / f"{depth}.prm").touch()
    run(case=tmp_path / "0.prm", status=2).assert_one_message(message)


def mutate(text, dice):
    """Mostly within a value, so that the later checks are reached too."""
    words = ["0", "-1", "1e300", "1e-300", "99999", "x", "all", "auto", "true", "3", ""]
    words += ["(", ";", ",", ":", "{", "\\", "\n", "1/0", "sqrt(-x)", "\u00e9", "|"]
    lines = text.splitlines()
    for _ in range(dice.randint(1, 2)):
        number = dice.choice([i for i, line in enumerate(lines) if "set " in line] or [0])
        tokens = lines[number].split(" ")
        first = tokens.index("=") + 1 if "=" in tokens[:-1] and dice.random() < 0.9 else 0
        tokens[dice.randrange(first, len(tokens))] = dice.choice(words)
        lines[number] = " ".join(tokens) if dice.random() < 0.9 else ""
    return "\n".join(lines)


def test_check_ends_cleanly_on_mutated_cases(run, tmp_path):
    cases = sorted(shutil.copytree(CASES, tmp_path / "prm").rglob("*.prm"))
    cases = cases[:: 1 if IS_THOROUGH else 2]
    dice = random.Random(1)
    statuses = []
    for case in itertools.cycle(cases):
        # Few mutants are valid, and those go furthest.
        if len(statuses) >= len(cases) and statuses.count(0) > 3:
            break
        assert len(statuses) < 10 * len(cases)
        mutant = case.with_name("mutant.prm")
        mutant.write_text(mutate(case.read_text(), dice))
        result = run(case=mutant, args=["--check"], status=None)
        assert result.status in (0, 2), mutant.read_text() + result.err
        if result.status == 2:
            result.assert_one_message()
        statuses.append(result.status)
    assert statuses.count(2) > 10
