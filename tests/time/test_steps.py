"""The time steps against exact solutions, and against data that are hard to follow."""

import math
import re

import pytest
from conftest import LEAN
from pytest import approx
from vtu import field, pieces

WALLS = "Boundary conditions/"
CAVITY = *LEAN, "Fluid/Density=100", "Refinement/Initial=3", "Output/Probes=0.5, 0.75"

# A shear layer between a wall at rest and one that moves with the speed sin(t) is linear
# under this force, so that every mesh holds it exactly.
LAYER = (
    *LEAN,
    "Fluid/Density=3",
    "Refinement/Initial=1",
    WALLS + "Periodic=left: right",
    WALLS + "Velocity=top: sin(t); 0",
    "Fluid/Body force=3 * y * cos(t); 0",
    "Output/Probes=0.5, 0.5",
)

# A plug of fluid with the mass 2 slides along a channel.
PLUG = (
    *LEAN,
    "Fluid/Density=2",
    "Refinement/Initial=1",
    "Output/Probes=0, 0.3",
    WALLS + "Velocity=none",
    WALLS + "Free slip=top, bottom",
    WALLS + "Open=right",
)


# A uniform stream carries Taylor and Green's vortices, which decay slowly.
CARRIED_FLOW = (
    "1 + a * exp(-0.002 * k^2 * t) * sin(k * (x - t)) * cos(k * y); "
    "-a * exp(-0.002 * k^2 * t) * cos(k * (x - t)) * sin(k * y)"
)
CARRIED = (
    *LEAN,
    "Constants=a = 0.1, k = 2 * pi",
    "Time/End=10",
    f"Time/Initial velocity={CARRIED_FLOW}",
    f"Exact solution/Velocity={CARRIED_FLOW}",
    "Fluid/Density=1000",
    WALLS + "Velocity=none",
    WALLS + "Periodic=left: right, bottom: top",
    "Discretization/Velocity degree=4",
    "Refinement/Initial=2",
    "Output/Probes=0.25, 0.5",
)


def column(result, name):
    return [float(row[name]) for row in result.table("history.csv")]


def taylor_green_errors(result, end=5):
    """Those of the velocity, the pressure and the force on the bottom, each relative."""
    decay, errors = math.exp(-0.2 * end), result.last["errors"]
    force = -math.pi * decay**2 / 4
    return (
        errors["velocity_l2"] / (decay * math.pi / math.sqrt(2)),
        errors["pressure_l2"] / (decay**2 * math.pi / 4),
        abs(result.boundary("bottom")["force"][1] / force - 1),
    )


def test_a_fixed_step_has_the_order_2(run):
    coarse, fine = (
        taylor_green_errors(run(*LEAN, f"Time/Step={step}", case="taylor_green.prm"))
        for step in (0.25, 0.125)
    )
    assert [math.log2(a / b) for a, b in zip(coarse, fine)] == approx([2] * 3, abs=0.1)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-6])
def test_the_tolerance_holds_the_error(run, tolerance):
    result = run(*LEAN, f"Time/Tolerance={tolerance}", case="taylor_green.prm")
    assert tolerance / 100 < taylor_green_errors(result)[0] < 3 * tolerance
    assert result.last["time"] == 5 and result.notes == ""


def test_the_slowest_decay_in_a_square(run):
    """The first eigenvalue of the Stokes operator is 52.344691168. The start is not free
    of divergence, and does not stick to the walls."""
    result = run(
        *LEAN,
        "Time/End=0.2",
        "Time/Tolerance=1e-5",
        "Time/Initial velocity=1e-6 * (y - 0.5 + x); 1e-6 * (0.5 - x)",
        "Fluid/Density=2",
        WALLS + "Velocity=none",
        "Discretization/Velocity degree=6",
        "Refinement/Initial=2",
    )
    times, energies = column(result, "time"), column(result, "kinetic_energy")
    rate = math.log(energies[-10] / energies[-1]) / (times[-1] - times[-10])
    assert rate == approx(52.344691168, rel=2e-4)


def test_the_forces_include_the_acceleration(run, ranks):
    """The body force accelerates the fluid, so the walls feel only the shear."""
    result = run(*LAYER, "Time/End=4", "Time/Tolerance=1e-5", ranks=ranks)
    speeds = [math.sin(t) for t in column(result, "time")]
    assert column(result, "probe_1_u") == approx([s / 2 for s in speeds], abs=1e-5)
    assert column(result, "bottom_force_x") == approx(speeds, abs=2e-4)
    assert column(result, "kinetic_energy") == approx(
        [s**2 / 2 for s in speeds], abs=1e-5
    )


@pytest.mark.parametrize(
    "drive",
    [
        "Flow rate=left: t^2",
        "Velocity=left: t^2; 0",
        "Pressure=left: 4 * t",
        "Traction=left: 4 * t; 0",
    ],
)
def test_each_opening_follows_the_time(run, drive):
    """The plug has the speed t^2 under the pressure 4 t."""
    result = run(*PLUG, "Time/End=2", WALLS + drive)
    assert result.velocities == approx([4, 0], abs=1e-3)
    assert result.pressures == approx([8], rel=1e-3)


@pytest.mark.parametrize(
    "pulse, area",
    [
        ("exp(-((t - 970) / 1e-3)^2)", 1e-3 * math.sqrt(math.pi)),
        ("if(t > 970 && t < 970.0001, 1, 0)", 1e-4),
        ("max(0, 1 - 10 * abs(t - 1000 / 3))", 0.1),
        ("1e-5 * sqrt(t)", 2e-5 / 3 * 1000**1.5),
    ],
)
def test_no_pulse_is_missed(run, pulse, area):
    """Without walls, the fluid keeps all the momentum that it is given."""
    result = run(
        *LEAN,
        "Time/End=1000",
        "Fluid/Density=1",
        "Refinement/Initial=1",
        WALLS + "Velocity=none",
        WALLS + "Periodic=left: right",
        WALLS + "Free slip=top, bottom",
        f"Fluid/Body force={pulse}; 0",
        "Output/Probes=0.5, 0.5",
    )
    assert result.velocities[0] == approx(area, rel=3e-4)
    assert result.last["time_steps"] < 1000


def test_a_pulse_that_is_also_small_is_not_missed(run):
    def stirred(start):
        spot = "(x - 0.31)^2 + (y - 0.67)^2 < 0.04^2"
        when = f"t > {start} && t < {start + 0.04}"
        force = f"Fluid/Body force=0; if({spot} && {when}, 1, 0) - 9810"
        return run(*CAVITY, WALLS + "Velocity=none", force, f"Time/End={start + 1}")

    at_once = stirred(0).velocities
    assert (
        stirred(60).velocities == approx(at_once, rel=1e-3)
        and math.hypot(*at_once) > 1e-8
    )


def test_the_pressure_does_not_overshoot_at_a_kink(run):
    result = run(
        *PLUG, "Time/End=3", WALLS + "Velocity=left: max(0, sin(2 * pi * t / 0.7)); 0"
    )
    pressures = column(result, "probe_1_p")
    assert [min(pressures), max(pressures)] == approx(
        [-4 * math.pi / 0.7, 4 * math.pi / 0.7], rel=1e-2
    )
    names = [one["name"] for one in result.last["periodic"]]
    assert "probe_1_p" in names and "probe_1_v" not in names


def test_a_flow_may_end_as_it_reverses(run):
    inflow = WALLS + "Velocity=left: sin(2 * pi * t); 0"
    result = run(
        *PLUG,
        "Time/End=1",
        inflow,
        "Refinement/Accuracy=1e-3",
        "Discretization/Velocity degree=2",
    )
    probe = result.last["probes"][0]
    assert abs(probe["pressure"] - 4 * math.pi) < probe["pressure_error"] < 0.02


def test_the_steps_do_not_depend_on_the_units(run):
    plain = run(*CAVITY, "Time/End=1")
    small = run(
        *CAVITY,
        "Time/End=1e-2",
        "Geometry/Upper corner=1e-6, 1e-6",
        "Output/Probes=5e-7, 7.5e-7",
        "Fluid/Density=1e9",
        "Fluid/Viscosity=1e-3",
        WALLS + "Velocity=top: 1e-4; 0",
    )
    assert small.last["time_steps"] == approx(plain.last["time_steps"], abs=5)
    assert [1e4 * u for u in small.velocities] == approx(plain.velocities, abs=1e-5)


def test_a_long_run_ends_at_the_steady_flow(run, ranks):
    steady, late = run(*CAVITY), run(*CAVITY, "Time/End=1e4", ranks=ranks)
    assert late.velocities + late.pressures == approx(
        steady.velocities + steady.pressures, abs=1e-7
    )
    assert late.last["time_steps"] < 400 and "periodic" not in late.last


@pytest.mark.parametrize("step", [1e-8, 1e-3, 0.1, 1e3])
@pytest.mark.parametrize("mesh", ["Refinement/Initial=3", "Refinement/Initial=6"])
def test_the_iterations_depend_on_neither_the_mesh_nor_the_step(run, mesh, step):
    result = run(
        *LEAN, mesh, "Fluid/Density=10", f"Time/Step={step}", f"Time/End={3 * step}"
    )
    assert result.last["time_steps"] == 3 and result.last["most_iterations"] <= 30
    assert result.last["gsts"]["schur_approximation"] == "cahouet-chabard"


@pytest.mark.parametrize("reynolds, step, ranks", [(100, 1000, 2), (600, 2, 1)])
def test_long_steps_with_convection_end_at_the_steady_flow(run, reynolds, step, ranks):
    flow = *LEAN, f"Fluid/Density={reynolds}", "Output/Probes=0.5, 0.2"
    result = run(*flow, f"Time/Step={step}", f"Time/End={60 * step}", ranks=ranks)

    assert result.last["most_iterations"] <= 30 and result.last["factorized"]
    assert result.velocities == approx(run(*flow).velocities, abs=1e-4)


def test_only_a_step_that_is_too_long_gets_a_note(run):
    assert "Step = 1 is too long" in run(*LAYER, "Time/End=20", "Time/Step=1").notes
    assert run(*LAYER, "Time/End=20", "Time/Step=0.05").notes == ""
    assert run(*CAVITY, "Time/End=1", "Time/Step=0.02").notes == ""

    square = WALLS + "Velocity=top: sign(sin(15 * t)); 0"
    assert "too long" in run(*CAVITY, "Time/End=4", "Time/Step=0.1", square).notes

    pulse = WALLS + "Velocity=top: exp(-((t - 0.55) / 1e-3)^2); 0"
    assert "near t = 0.6" in run(*CAVITY, "Time/End=1", "Time/Step=0.1", pulse).notes


def noted_percent(result):
    return float(re.search(r"error of (\d+)%", result.notes)[1])


def test_the_errors_of_a_wave_that_lasts_are_added_up(run):
    """The estimate of the note lies between the true error and twice that."""
    result = run(*CARRIED, "Time/Step=0.05")
    true = 100 * result.last["errors"]["velocity_l2"] * math.sqrt(2) / 1.1
    assert true < noted_percent(result) < 2 * true
    assert run(*CARRIED, "Time/End=2", "Time/Step=0.01").notes == ""


def test_the_errors_of_the_first_steps_count_if_they_last(run):
    """A stream carries a shear wave once through the box."""
    wave = "0.5 * exp(-0.04 * pi^2 * t) * sin(2 * pi * (y - t)); 1"
    flow = f"Time/Initial velocity={wave}", f"Exact solution/Velocity={wave}"
    result = run(*CARRIED, *flow, "Fluid/Density=100", "Time/End=1", "Time/Step=0.04")
    true = 100 * result.last["errors"]["velocity_l2"] * math.sqrt(2)
    assert true < noted_percent(result) < 2 * true


def test_errors_that_the_viscosity_removes_get_no_note(run, ranks):
    flow = *CAVITY, "Fluid/Density=0.01", WALLS + "Velocity=top: sin(2 * pi * t); 0"
    result = run(*flow, "Time/End=2", "Time/Step=0.1", ranks=ranks)
    assert result.notes == ""
    assert result.velocities == approx(run(*flow, "Time/End=2").velocities, abs=1e-3)


@pytest.mark.parametrize(
    "pressure, step, speed",
    [("1 - cos(pi * t)", 0.02, 1), ("if(t > 1.02 && t < 1.04, 5, 0)", 0.1, 0.05)],
)
def test_a_gentle_start_and_a_short_pulse_get_no_note(run, pressure, step, speed):
    push = WALLS + f"Pressure=left: {pressure}"
    result = run(*PLUG, push, "Time/End=2", f"Time/Step={step}")
    assert result.velocities[0] == approx(speed, rel=1e-3) and result.notes == ""


def test_each_step_of_a_short_run_is_judged(run):
    wave = "Time/Initial velocity=1e-3 * sin(2 * pi * y); 0"
    result = run(*CARRIED, wave, "Fluid/Density=20", "Time/End=3", "Time/Step=1")
    assert "too long for the flow near" in result.notes


def test_errors_that_an_instability_magnifies_get_a_note(run):
    """Kolmogorov's flow breaks up from a small disturbance."""
    flow = (
        *CARRIED,
        "Time/End=32",
        "Time/Initial velocity=sin(y); 0.001 * cos(x / 2)",
        "Exact solution/Velocity=",
        "Geometry/Upper corner=4 * pi, 2 * pi",
        "Fluid/Density=20",
        "Fluid/Body force=sin(y); 0",
        "Discretization/Velocity degree=4",
        "Refinement/Initial=2",
        "Output/Fields=true",
        "Time/Frames=1",
    )
    fixed, fine = run(*flow, "Time/Step=0.5"), run(*flow, "Time/Tolerance=1e-5")
    one, other = (field(pieces(result)[0], "velocity") for result in (fixed, fine))
    true = 100 * abs(one - other).max() / abs(other).max()
    assert true < noted_percent(fixed) < 2 * true


def test_a_step_that_erases_a_wave_gets_a_note_and_true_bars(run):
    """The wave is back in its place after each step, so that it looks steady."""
    settings = *CARRIED, "Time/End=2", "Time/Step=1"
    result = run(*settings, "Output/Error bars=true")
    assert "unstable flow look steady" in result.notes
    probe = result.last["probes"][0]
    error = abs(probe["velocity"][0] - 1 + 0.1 * math.exp(-0.016 * math.pi**2))
    assert 0.01 < error < probe["velocity_error"][0]

    assert "accuracy" not in run(*settings, "Output/Error bars=auto").last
    accuracy = "Refinement/Accuracy=1e-2", "Discretization/Velocity degree=2"
    accuracy += "Output/Error bars=true", "Refinement/Strategy=uniform"
    run(*settings, *accuracy, status=1).assert_one_message("Time/Step = 1 is too long")


def test_a_step_that_hides_short_waves_gets_a_note(run):
    """Kolmogorov's flow is unstable to waves that are longer than its own. The stream
    crosses a tenth of the box in a step, but a third of that length."""
    flow = (
        *LEAN,
        "Time/End=2",
        "Time/Initial velocity=6 + sin(y); 0",
        "Geometry/Upper corner=8 * pi, 8 * pi",
        "Fluid/Density=50",
        "Fluid/Body force=sin(y); 0",
        WALLS + "Velocity=none",
        WALLS + "Periodic=left: right, bottom: top",
        "Discretization/Velocity degree=4",
        "Refinement/Initial=3",
    )
    share = 100 * math.sqrt(36.5) * 0.35 / (2 * math.pi)
    assert f"moves by {share:.0f}%" in run(*flow, "Time/Step=0.35").notes
    assert run(*flow, "Time/Step=0.125").notes == ""


def test_an_accuracy_names_a_step_that_is_only_a_little_too_long(run):
    accuracy = "Refinement/Accuracy=1e-6", "Refinement/Strategy=uniform"
    result = run(*LAYER[len(LEAN) :], *accuracy, "Time/End=1", "Time/Step=0.1", status=1)
    result.assert_one_message("Probably Time/Step = 0.1 is too long")
    assert "too long" not in result.notes


@pytest.mark.parametrize(
    "lid, end, step",
    [
        ("exp(-((t - 0.5) / 0.02)^2)", 1, 0.004),
        ("exp(-((t - 0.55) / 0.01)^2)", 1, 0.005),
        ("exp(-((t - 0.5) / 0.028)^2)", 1, "auto"),
        ("if(t < 1, 1, 0)", 10, 0.01),
    ],
)
def test_a_flow_may_come_to_rest(run, lid, end, step):
    """The tails of these pulses, and what the last flow leaves, fall under 1e-150."""
    result = run(
        "Fluid/Density=1",
        "Refinement/Initial=1",
        "Output/Error bars=false",
        "Output/Probes=0.5, 1",
        WALLS + f"Velocity=top: {lid}; 0",
        f"Time/End={end}",
        f"Time/Step={step}",
    )
    assert max(column(result, "probe_1_u")) == approx(1, abs=1e-2)
    assert result.last["velocity_rms"] < 1e-6


@pytest.mark.parametrize("speed", ["1e-130", "1e-200"])
def test_a_flow_that_underflows_throughout_is_an_error(run, speed):
    result = run(*CAVITY, "Time/End=1", WALLS + f"Velocity=top: {speed}; 0", status=1)
    result.assert_one_message("underflows")


def test_a_step_whose_equations_were_not_solved_is_an_error(run):
    result = run(*LEAN, "Fluid/Density=1e4", "Time/End=100", "Time/Step=50", status=1)
    result.assert_one_message("Time/Step is probably too long")


def test_water_at_rest_bears_long_steps(run):
    water = "Fluid/Density=1000", "Fluid/Viscosity=1e-3", "Fluid/Body force=0; -9810"
    result = run(*LEAN, *water, WALLS + "Velocity=none", "Time/End=100", "Time/Step=10")
    assert result.last["velocity_rms"] < 1e-9 and result.notes == ""


def test_a_fluid_at_rest_stays_so(run):
    weight = "Fluid/Body force=0; -1000 * (1 + y) * cos(t)"
    result = run(
        *CAVITY,
        "Time/End=3",
        WALLS + "Velocity=none",
        weight,
        "Discretization/Velocity degree=3",
    )
    assert result.last["velocity_rms"] < 1e-9 and result.last["time_steps"] < 100


@pytest.mark.parametrize(
    "settings, cause",
    [
        (["Time/End=1"], "Set Fluid/Density"),
        ([WALLS + "Velocity=top: sin(t); 0"], "Set Time/End"),
        (["Time/End=1", "Fluid/Density=1", "Fluid/Viscosity=1 + t"], "depend on t"),
        (["Time/End=1", "Fluid/Density=1", "Time/Step=1e-9"], "limit"),
        (
            ["Time/End=2", "Fluid/Density=1", "Fluid/Body force=sqrt(1 - t); 0"],
            "and t = 2",
        ),
        (["Time/End=1", "Fluid/Density=1", WALLS + "Velocity=left: t; 0"], "at t = "),
    ],
)
def test_bad_input_is_refused(run, settings, cause):
    result = run(*settings, status=2)
    result.assert_one_message(cause)
    assert not result.directory.exists()


def test_a_constant_may_still_be_called_t(run):
    lid = "Constants=t = 2", WALLS + "Velocity=top: t; 0", "Output/Probes=0.5, 1"
    for time in [], ["Time/End=1"]:
        assert run(*CAVITY, *lid, *time).velocities == approx([2, 0])
