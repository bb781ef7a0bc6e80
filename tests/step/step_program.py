"""Runs step-gsts as its users do, and reads what it prints and writes."""

import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy
from conftest import BUILD, ROOT, launcher, own_errors

STEP = BUILD / "step-gsts"
SOURCE = ROOT / "source/step/step-gsts.cc"
TUTORIAL = (ROOT / "doc/tutorial.md").read_text()


def as_prm(settings):
    """The text of a file, from settings of the form "Section/Name=value"."""
    lines = []
    for setting in settings:
        path, value = setting.split("=", 1)
        *sections, name = path.split("/")
        lines += [f"subsection {section}" for section in sections]
        lines += [f"set {name} = {value}"] + ["end"] * len(sections)
    return "\n".join(lines) + "\n"


def read_table(text):
    """The columns of the program's table, by their headings."""
    table = re.search(r"^\| cycle .*\n(\| \d.*\n)+", text, re.MULTILINE)[0]
    rows = [line.replace("|", " ").split() for line in table.splitlines()]
    return {name: [float(x) for x in column] for name, *column in zip(*rows)}


def read_fields(directory):
    """The nodes of the last cycle in lexical order, with their velocity and pressure."""
    last = ElementTree.parse(directory / "solution.pvd").findall(".//DataSet")[-1]
    pieces = ElementTree.parse(directory / last.get("file")).iter("Piece")
    meshes = [meshio.read(directory / piece.get("Source")) for piece in pieces]
    points = numpy.concatenate([mesh.points for mesh in meshes])
    points, first = numpy.unique(points, axis=0, return_index=True)
    velocity, pressure = (
        numpy.concatenate([mesh.point_data[name] for mesh in meshes])[first].squeeze()
        for name in ("velocity", "pressure")
    )
    return points, velocity, pressure


@dataclass
class StepRun:
    out: str
    err: str
    directory: Path

    def __getitem__(self, column):
        return read_table(self.out)[column]

    @property
    def fields(self):
        return read_fields(self.directory)

    def assert_one_message(self, part):
        assert self.err.startswith("Error: ") and self.err.count("\n") == 1, self.err
        assert part in self.err
        assert "violated" not in self.err and "Stacktrace" not in self.err


def start(folder, *arguments, program=STEP, ranks=1, status=0, name="step-gsts"):
    """Runs the program in the folder. Its results are expected in output/<name>."""
    done = subprocess.run(
        launcher(ranks) + [program, *arguments],
        cwd=folder,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        errors="replace",
        stdin=subprocess.DEVNULL,
        timeout=600,
    )
    assert done.returncode == status, done.stdout + done.stderr
    assert status != 0 or done.stderr == ""
    return StepRun(done.stdout, own_errors(done), folder / "output" / name)


def solve(folder, *settings, **options):
    """Runs the program on a new file in the folder, which holds the settings."""
    name = f"case-{len(list(folder.glob('case-*.prm')))}"
    (folder / f"{name}.prm").write_text(as_prm(settings))
    return start(folder, f"{name}.prm", name=name, **options)
