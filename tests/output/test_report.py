"""report.html shows the run on one page, and compares it with a file of points."""

import base64
import os
import re
import shutil
import struct
import subprocess
import zlib

import numpy
import pytest
from conftest import LEAN
from pytest import approx

# CI installs it, and must not pass without it.
needs_browser = pytest.mark.skipif(
    not shutil.which("chromium") and "CI" not in os.environ, reason="it needs Chromium"
)
HOSTILE = "<img src=x onerror=document.title=1>"


def page_of(result):
    return (result.directory / "report.html").read_text()


def bands(page, title):
    """The place in the palette of each pixel of the first figure with that title."""
    data = base64.b64decode(re.search(rf"<b>{title}.*?base64,([^']*)", page, re.S)[1])
    width, height = struct.unpack_from(">2I", data, 16)
    rows = zlib.decompress(data[data.index(b"IDAT") + 4 : -16])
    return numpy.frombuffer(rows, numpy.uint8).reshape(height, width + 1)[:, 1:]


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_colours_show_the_flow(run, ranks, dimension):
    """In plane Couette flow, the speed rises evenly through the 20 bands."""
    shear = "Boundary conditions/Velocity=all: y; 0" + "; 0" * (dimension - 2)
    page = page_of(
        run(f"Dimension={dimension}", shear, "Refinement/Initial=2", ranks=ranks)
    )
    speed = bands(page, "Speed").astype(int)
    assert numpy.ptp(speed, axis=1).max() <= 1
    assert speed[:, 5] == approx(numpy.linspace(19.5, -0.5, len(speed)), abs=0.7)
    assert page.count("<b>Mesh") == (1 if dimension == 2 else 3)


def test_the_ends_of_the_lid_do_not_ruin_the_ranges(run):
    page = page_of(run("Refinement/Accuracy=1e-4"))
    for title in "Pressure", "Vorticity":
        counts = numpy.bincount(bands(page, title).ravel())
        assert counts.max() < 0.5 * counts.sum()
    assert not re.search(r"<script|<link|(src|href)='(?!data:)", page)


@needs_browser
@pytest.mark.parametrize("width", [390, 1400])
def test_a_browser_shows_it_whole_and_names_stay_text(run, tmp_path, mesh_file, width):
    script = f"""SetFactory("OpenCASCADE"); Rectangle(1) = {{0, 0, 0, 3, 1}};
        Physical Curve("{HOSTILE}") = {{1}}; Physical Curve("lid") = {{3}};
        Physical Surface(1) = {{1}};
        """
    result = run(*mesh_file(script, "a.geo"))
    assert (result.directory / f"wall-_{HOSTILE[1:-1]}_.csv").exists()

    # The frame has the screen's width, and this script writes down what it holds.
    (tmp_path / "frame.html").write_text(
        f"""<iframe src='{result.directory.name}/report.html' width={width} onload="
        const page = this.contentDocument;
        document.title = [page.documentElement.scrollWidth, page.images.length,
          page.querySelectorAll('figure svg').length,
          page.body.innerText.includes('onerror')]
        "></iframe>"""
    )
    options = (
        "--headless",
        "--no-sandbox",
        "--allow-file-access-from-files",
        "--disable-background-networking",
        "--dump-dom",
    )
    shown = subprocess.run(
        [
            "chromium",
            *options,
            f"--user-data-dir={tmp_path}/profile",
            (tmp_path / "frame.html").as_uri(),
        ],
        capture_output=True,
        text=True,
        timeout=300,
    )
    used, images, figures, has_name = re.search("<title>(.*)</title>", shown.stdout)[
        1
    ].split(",")
    assert int(used) <= width and int(figures) > 10
    assert (images, has_name) == ("0", "true")


def compare(run, tmp_path, text, **options):
    (tmp_path / "given.csv").write_bytes(
        text if isinstance(text, bytes) else text.encode()
    )
    return run(
        *LEAN,
        "Output/Compare with=given.csv",
        "Refinement/Initial=1",
        case="channel.prm",
        **options,
    )


@pytest.mark.parametrize(
    "text",
    [
        "x,y,u\n1,0.5,1.25\n",
        "Measured x, y and u\n\nX;Y;U [m/s];P\r\n1;0,5;1,25;\r\n2;0,5;;16\r\n;;;\r\n",
        'sep=,\n"note","y","x","u"\n"a, b","0,5","1","1,25"\n',
        "y\tx\tu\n0.5\t1\t1.25\n9\t9\t0".encode("utf-16"),
        "# x y u\n 1  0.5  125e-2\n",
        "x [m]  y [m]  u [m/s]  v (m/s)  p [Pa]\n1 0.5 1.25 0 24\n",
        "x,y,u\nm,m,m/s\n1,0.5,1.25\n",
    ],
)
def test_points_are_read_as_spreadsheets_save_them(run, tmp_path, text):
    assert "given.csv is 2.5e-01, in u at (1, 0.5)" in compare(run, tmp_path, text).out


@pytest.mark.parametrize(
    "text, cause",
    [
        ("y,u\n0.5,1\n", "columns x and y"),
        ("x,y,T\n1,0.5,1\n", "no column u"),
        ("x,y,u\n1,0.5,n/a\n", "given.csv:2: 'n/a'"),
        ("x,y,u\n1,0,5,1,25\n", "more fields"),
        ("x,y,u\n1,,1\n", "no y"),
        ('x,y,p\n1,0.5,"1,200"\n', "thousands"),
        ("Re,x,y,u\n100,1,0.5,1\n", "Constants = Re"),
    ],
)
def test_other_files_are_refused_with_the_cause(run, tmp_path, text, cause):
    compare(run, tmp_path, text, status=2).assert_one_message("Compare with", cause)


def test_a_merged_cell_is_refused(run, tmp_path):
    (tmp_path / "given.csv").write_text("Re,x,y,u\n100,0.5,0.5,1\n,0.5,0.6,1\n")
    result = run("Constants=Re=100", "Output/Compare with=given.csv", status=2)
    result.assert_one_message("given.csv:3", "no Re")


def streamlines(result):
    """The lines of flow.svg, but not its walls and its arrowheads."""
    svg = (result.directory / "flow.svg").read_text()
    paths = "".join(re.findall(r"stroke-width='1' d='([^']*)", svg))
    return [
        numpy.array([p.split(",") for p in line.split()], float)
        for line in paths.split("M")[1:]
    ]


def test_the_streamlines_of_a_channel_are_straight_whole_and_run_with_the_flow(
    run, mesh_file
):
    script = """SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 4, 1};
        Mesh.MeshSizeMax = 0.6;
        """
    walls = "Boundary conditions/Flow rate=left: 1", "Boundary conditions/Open=right"
    lines = streamlines(run(*mesh_file(script, "a.geo"), *walls, "Refinement/Cycles=2"))
    assert len(lines) == 14
    for line in lines:
        assert numpy.ptp(line[:, 1]) <= 0.4 and line[-1, 0] - line[0, 0] > 710
