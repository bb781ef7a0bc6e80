"""The ParaView script draws the flow."""

import os
import shutil
import struct
import subprocess

import numpy
import pytest
from conftest import ROOT

# Without a display, pvbatch needs a virtual one.
SCREEN = ["xvfb-run", "-a", "-s", "-screen 0 1280x1024x24 -noreset"]
LAUNCHER = SCREEN if shutil.which("xvfb-run") else []

# CI installs these, and must not pass without them.
CAN_DRAW = shutil.which("pvbatch") and (LAUNCHER or os.environ.get("DISPLAY"))
pytestmark = pytest.mark.skipif(
    not CAN_DRAW and "CI" not in os.environ,
    reason="it needs ParaView's pvbatch, and xvfb-run or a display",
)


def picture_of(result):
    """Rows of (red, green, blue), from the bottom up. A BMP file needs no decoder."""
    file = result.directory / "flow.bmp"
    script = ROOT / "source/paraview/show_flow.py"
    done = subprocess.run(
        [*LAUNCHER, "pvbatch", script, result.directory, file],
        capture_output=True,
        text=True,
        timeout=1500,
    )
    assert done.returncode == 0, done.stdout + done.stderr

    data = file.read_bytes()
    start, _, width, height = struct.unpack_from("<4i", data, 10)
    rows = numpy.frombuffer(data, numpy.uint8, offset=start).reshape(height, -1)
    return rows[:, : 3 * width].reshape(height, width, 3)[:, :, ::-1].astype(int)


def middle(picture):
    """It holds only the flow: no margin and no colour bar."""
    height, width, _ = picture.shape
    return picture[height // 4 : 3 * height // 4, width // 3 : 2 * width // 3]


def is_coloured(picture):
    return numpy.ptp(picture, axis=2) > 20


def test_a_plane_flow(run):
    picture = picture_of(run("Refinement/Initial=3", "Refinement/Cycles=2", ranks=2))
    assert is_coloured(middle(picture)).mean() > 0.8

    streamlines = middle(picture).min(axis=2) > 200
    assert 0.005 < streamlines.mean() < 0.2

    # The colours go from dark violet at rest to yellow at the speed of the lid.
    column = picture[:, picture.shape[1] // 2]
    bottom, *_, top = column[is_coloured(column[:, None])[:, 0]]
    assert bottom[1] < 50 and top[1] > 180


def test_a_flow_in_space(run):
    """Orange streamlines stand before a slice, whose colours have little red."""
    picture = picture_of(run("Dimension=3", "Refinement/Initial=2"))
    red, _, blue = middle(picture).transpose(2, 0, 1)
    assert is_coloured(middle(picture)).mean() > 0.8
    assert 0.02 < (red > blue + 60).mean() < 0.4
