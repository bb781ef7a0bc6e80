"""What a run in time writes, and how it refines, sweeps and fails."""

import json
import math
import subprocess
import time
from xml.etree import ElementTree

import meshio
import numpy
import pytest
from conftest import LEAN, PROGRAM, slow
from pytest import approx
from test_steps import CAVITY, LAYER, WALLS, column


def frames(directory):
    steps = ElementTree.parse(directory / "solution.pvd").findall(".//DataSet")
    return {float(step.get("timestep")): directory / step.get("file") for step in steps}


def test_the_frames_are_at_their_true_times(run):
    settings = "Time/End=3", "Time/Frames=120", "Output/Fields=true"
    result = run(*LAYER, *settings, "Refinement/Cycles=2")
    written = frames(result.directory)
    assert list(written) == approx([i / 40 for i in range(1, 121)])
    for t, file in list(written.items())[::7]:
        mesh = meshio.read(file)
        right = mesh.points[:, 1] * math.sin(t)
        assert mesh.point_data["velocity"][:, 0] == approx(right, abs=1e-4)
    assert len(result.table("history.csv")) == result.last["time_steps"]


def test_a_periodic_result_gets_its_period_mean_and_amplitude(run):
    result = run(*LAYER, "Time/End=40", "Output/Report=true")
    found = {one["name"]: one for one in result.last["periodic"]}
    for name, right in (
        ("probe_1_u", (2 * math.pi, 0, 0.5)),
        ("kinetic_energy", (math.pi, 0.25, 0.25)),
    ):
        shown = [found[name][key] for key in ("period", "mean", "amplitude")]
        assert shown == approx(right, abs=1e-3)
    page = (result.directory / "report.html").read_text()
    assert "kinetic_energy in time" in page and "Periodic results" in page


@pytest.mark.parametrize("steps", ["Time/Step=0.25", "Time/Tolerance=1e-3"])
def test_the_bars_include_the_error_of_the_steps(run, ranks, steps):
    settings = "Discretization/Velocity degree=5", "Output/Probes=1, 0.4", steps
    result = run(
        *LEAN, "Output/Error bars=true", *settings, case="taylor_green.prm", ranks=ranks
    )
    probe = result.last["probes"][0]
    error = abs(probe["velocity"][0] - math.exp(-1) * math.sin(1) * math.cos(0.4))
    assert error < probe["velocity_error"][0] < 10 * error


@pytest.mark.parametrize("how", ["Refinement/Cycles=3", "Refinement/Accuracy=2e-2"])
def test_the_mesh_is_refined_where_the_flow_has_been(run, how):
    """A small stirrer has stopped long before the end, and the flow there has died."""
    blob = "exp(-((x - 0.25)^2 + (y - 0.25)^2) / 0.04^2 - ((t - 0.5) / 0.2)^2)"
    result = run(
        "Time/End=2",
        "Time/Frames=1",
        "Time/Tolerance=1e-2",
        "Fluid/Density=1",
        f"Fluid/Body force=1000 * {blob}; 0",
        WALLS + "Velocity=top: 0.1 * sin(pi * x)^2; 0",
        "Discretization/Velocity degree=2",
        "Refinement/Initial=3",
        "Output/Profiles=none",
        "Output/Vortices=false",
        how,
    )
    points = meshio.read(frames(result.directory)[2]).points[:, :2]
    near, mirrored = (
        (numpy.linalg.norm(points - [x, 0.25], axis=1) < 0.1).sum() for x in (0.25, 0.75)
    )
    assert near > 3 * mirrored


def test_three_dimensions(run, ranks):
    """Between two planes of symmetry, the flow is that of the square."""
    settings = *CAVITY, "Time/End=0.5", "Refinement/Initial=2"
    space = "Dimension=3", WALLS + "Free slip=back, front", "Output/Probes=0.5, 0.75, 0.3"
    plane = run(*settings).velocities
    assert run(*settings, *space, ranks=ranks).velocities == approx([*plane, 0], abs=1e-5)


def test_a_sweep(run):
    result = run(*LAYER, "Sweep=T: 1, 2", "Time/End=T")
    speeds = [float(row["probe_1_u"]) for row in result.table("sweep.csv")]
    assert speeds == approx([math.sin(1) / 2, math.sin(2) / 2], abs=1e-4)


def test_a_flux_that_stops_balancing_ends_the_run_and_keeps_its_past(run, ranks):
    walls = "left: t; 0, right: if(abs(t - 0.42) < 0.02, 0.99, 1) * t; 0"
    settings = "Time/End=1", "Time/Frames=10", "Output/Fields=true"
    result = run(*CAVITY, *settings, WALLS + "Velocity=" + walls, status=2, ranks=ranks)
    result.assert_one_message("at t = 0.4", "net flux")
    assert list(frames(result.directory))[:3] == approx([0.1, 0.2, 0.3])
    assert column(result, "time")[-1] == approx(0.4)


def test_the_frames_keep_their_fields_when_an_inlet_closes(run):
    jet = "y * (1 - y) * if(t < 0.6, 1, 0); 0"
    walls = f"Boundary conditions/Velocity=left: {jet}, right: {jet}"
    result = run(*CAVITY, walls, "Time/End=1", "Time/Frames=2", "Output/Fields=true")
    files = frames(result.directory).values()
    inflows = [meshio.read(file).point_data["inflow"].max() for file in files]
    assert inflows == approx([0.25, 0])


def test_a_mesh_that_cannot_hold_the_flow_is_named(run):
    result = run(*CAVITY, "Fluid/Density=1e4", "Time/End=20", status=1)
    result.assert_one_message("grew without bound", "Refinement/Initial")


def test_a_run_that_is_killed_leaves_its_frames_and_its_history(tmp_path):
    (tmp_path / "empty.prm").touch()
    settings = *LAYER, "Output/Fields=true", "Time/End=1e4", "Time/Frames=10000"
    options = [word for setting in settings for word in ("--set", setting)]
    command = [PROGRAM, "empty.prm", "--quiet", "--output", "out", *options]
    with subprocess.Popen(command, cwd=tmp_path) as process:
        while process.poll() is None and not (tmp_path / "out/solution-05.vtu").exists():
            time.sleep(0.01)
        process.kill()
    directory = tmp_path / "out"
    assert all(len(meshio.read(file).points) for file in frames(directory).values())
    assert numpy.loadtxt(directory / "history.csv", delimiter=",", skiprows=1)[-1, 0] > 5
    assert json.loads((directory / "summary.json").read_text())["status"] != "converged"


def test_the_start_up_of_the_cavity(run):
    result = run(*LEAN, case="start_up.prm")
    vortex = result.last["vortices"][0]
    assert vortex["stream_function"] == approx(-0.061076605, abs=2e-5)
    assert vortex["center"] == approx([0.7879, 0.7761], abs=1e-4)


@slow
def test_large_schaefer_and_tureks_2d_2(run):
    """The values are FeatFlow's of 2014."""
    result = run(*LEAN, case="vortex_street.prm", ranks=2)
    found = {one["name"]: one for one in result.last["periodic"]}
    drag, lift = found["cylinder_force_x"], found["cylinder_force_y"]
    print("2D-2:", 0.1 / lift["period"], 20 * drag["largest"], 20 * lift["largest"])
    assert 0.1 / lift["period"] == approx(0.30184, rel=3e-3)
    assert [20 * drag["largest"], 20 * lift["largest"]] == approx(
        [3.2274, 0.9866], rel=5e-3
    )


@slow
def test_large_schaefer_and_tureks_2d_3(run):
    """The values are John's of 2004."""
    result = run(
        *LEAN,
        "Time/End=8",
        WALLS + "Velocity=inlet: 6 * sin(pi * t / 8) * y * (0.41 - y) / 0.41^2; 0",
        "Output/Probes=0.15, 0.2; 0.25, 0.2",
        case="vortex_street.prm",
        ranks=2,
    )
    drag, lift = (20 * max(column(result, f"cylinder_force_{d}")) for d in "xy")
    front, back = result.pressures
    print("2D-3:", drag, lift, front - back)
    assert drag == approx(2.95092, rel=5e-4) and lift == approx(0.4779, rel=1e-2)
    assert front - back == approx(-0.1116, rel=5e-3)
