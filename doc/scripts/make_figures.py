#!/usr/bin/python3
"""Run the shipped cases, and draw every figure in doc/figures from their results."""

import csv
import json
import random
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
FIGURES = ROOT / "doc" / "figures"
WORK = ROOT / "build" / "figures"

PACKAGES = """python3-matplotlib python3-meshio python3-pil paraview python3-paraview xvfb
xauth libgl1-mesa-dri python3-pytest python3-scipy""".split()


def solve(case: str, *settings: str) -> Path:
    overrides = [word for setting in settings for word in ("--set", setting)]
    command: list[str | Path] = [ROOT / "run.sh", ROOT / "prm" / case, "--quiet"]
    subprocess.run([*command, "--output", WORK, *overrides], check=True)
    return WORK


def save(figure: Any, name: str) -> None:
    figure.savefig(FIGURES / name, bbox_inches="tight", metadata={"Date": None})


def draw_mesh(plots: Any) -> None:
    import meshio

    mesh = meshio.read(solve("step-gsts.prm", "Refinement/Cycles=3") / "solution-02.vtu")
    outlines = mesh.points[mesh.cells[0].data[:, [0, 1, 2, 3, 0]]]
    figure, axes = plots.subplots(figsize=(4.5, 4.5))
    axes.plot(outlines[..., 0].T, outlines[..., 1].T, color="black", linewidth=0.4)
    axes.axis("off")
    save(figure, "mesh.png")
    reduce_colours(FIGURES / "mesh.png")


def draw_rates(plots: Any) -> None:
    figure, panels = plots.subplots(1, 2, figsize=(8, 3.2), layout="constrained")
    for degree in 2, 3, 4:
        result = solve(
            "step_55.prm",
            f"Discretization/Velocity degree={degree}",
            "Refinement/Initial=3",
            "Refinement/Cycles=5",
            "Solver/Tolerance=1e-13",
        )
        cycles = json.loads((result / "summary.json").read_text())["cycles"]
        cells = [round(cycle["cells"] ** 0.5) for cycle in cycles]
        for axes, norm in zip(panels, ("velocity_l2", "pressure_l2")):
            label = f"Q{degree}-Q{degree - 1}, rate {cycles[-1]['rates'][norm]:.2f}"
            axes.loglog(cells, [c["errors"][norm] for c in cycles], "o-", label=label)
            axes.set_xticks(cells, cells)
            axes.minorticks_off()
            axes.set(xlabel="cells a side", title=f"L2 error of the {norm[:-3]}")
            axes.legend()
    save(figure, "rates.svg")


def draw_centre_lines(plots: Any) -> None:
    published = runpy.run_path(str(ROOT / "tests/reference.py"))["CENTRE_LINES"]
    figure, panels = plots.subplots(1, 2, figsize=(8, 3.2), layout="constrained")
    for number, table in published.items():
        result = solve("cavity_re1000.prm", f"Fluid/Density={number}")
        for i, (line, place, speed) in enumerate(
            [("vertical", *"yu"), ("horizontal", *"xv")]
        ):
            rows = csv.DictReader((result / f"profile-{line}.csv").read_text().split())
            ours = zip(*((float(row[place]), float(row[speed])) for row in rows))
            panels[i].plot(*ours, label=f"Re {number}")
            panels[i].plot(list(table), [pair[i] for pair in table.values()], "k.")
            panels[i].set(xlabel=place, title=f"{speed} on the {line} centre line")
    panels[0].plot([], [], "k.", label="Marchi, Suero and Araki 2009")
    panels[0].legend()
    save(figure, "centre_lines.svg")


def copy_from_reports() -> None:
    for case, page, title, name in [
        ("cavity_study.prm", "Re=1000", "Streamlines", "study_streamlines.svg"),
        ("", "", "u from (0.5, 0)", "study_profile.svg"),
        ("junction.prm", "Q=6e-5", "Streamlines", "junction.svg"),
    ]:
        text = ((solve(case) if case else WORK) / page / "report.html").read_text()
        found = re.findall(rf"<b>{re.escape(title)}.*?(<svg.*?</svg>\n)", text, re.DOTALL)
        (FIGURES / name).write_text(found[0])


def draw_error_bars(plots: Any) -> None:
    """This also prints the figures that the verification page quotes."""
    import numpy

    sys.path.insert(0, str(ROOT / "tests"))
    flows = runpy.run_path(str(ROOT / "tests/accuracy/flows.py"))
    empty = WORK.parent / "empty.prm"
    empty.touch()
    lean = (
        "Output/Profiles=none",
        "Output/Fields=false",
        "Output/Picture=false",
        "Output/Report=false",
    )
    rows = []
    for name, flow in flows["FLOWS"].items():
        for accuracy in None, *flow.accuracies:
            points = flow.draw_points(random.Random(f"{name} {accuracy}"), 25)
            settings = flows["settings_for"](flow, accuracy, points)
            result = solve(flow.case or str(empty), *lean, *settings)
            cycle = json.loads((result / "summary.json").read_text())["cycles"][-1]
            known = flows["errors_and_bars"](flow, cycle)
            rows += [(error, bar, flow.doubt, bool(accuracy)) for _, error, bar in known]

    errors, bars, doubts, is_asked = numpy.array(rows).T
    figure, axes = plots.subplots(figsize=(6, 4.5))
    for label, chosen in ("default mesh", is_asked == 0), ("Accuracy", is_asked == 1):
        shares = (errors - doubts)[chosen] / bars[chosen]
        width = numpy.median(bars[chosen] / (errors[chosen] + 1e-300))
        print(f"{label}: {len(shares)} values, {sum(shares > 1)} outside their bar,")
        print(f"  worst {max(shares):.2f} bars, median bar {width:.1f} errors")
        chosen &= errors > doubts
        axes.loglog(bars[chosen], errors[chosen], ".", markersize=2, label=label)
    axes.loglog([1e-12, 1], [1e-12, 1], "k", linewidth=0.7, label="error = bar")
    axes.set(xlabel="error bar", ylabel="true error")
    axes.legend(markerscale=4)
    save(figure, "error_bars.png")
    reduce_colours(FIGURES / "error_bars.png")


def reduce_colours(picture: Path) -> None:
    from PIL import Image

    Image.open(picture).convert("RGB").quantize(96).save(picture, optimize=True)


def draw_cube() -> None:
    display = ["xvfb-run", "-a", "-s", "-screen 0 1280x1024x24 -noreset"]
    script, picture = ROOT / "source/paraview/show_flow.py", FIGURES / "cube.png"
    result = solve("cavity_3d.prm")
    subprocess.run([*display, "pvbatch", script, result, picture], check=True)
    reduce_colours(picture)


def main() -> None:
    subprocess.run([ROOT / "run.sh", "--install", *PACKAGES], check=True)
    from matplotlib import pyplot

    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "gsts-cavity"})
    for case, picture, name in [
        ("cavity.prm", "flow.svg", "streamlines.svg"),
        ("moffatt.prm", "flow.svg", "moffatt.svg"),
        ("compare_solvers.prm", "comparison.svg", "residuals.svg"),
        ("paper/stationary.prm", "comparison.svg", "paper.svg"),
    ]:
        shutil.copy(solve(case) / picture, FIGURES / name)
    copy_from_reports()
    draw_mesh(pyplot)
    draw_rates(pyplot)
    draw_centre_lines(pyplot)
    draw_error_bars(pyplot)
    draw_cube()


if __name__ == "__main__":
    main()
