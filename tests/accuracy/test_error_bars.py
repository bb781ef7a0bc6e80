"""The error bars hold, and are not much wider than they need to be."""

import random
import statistics

import pytest
from accuracy.flows import FLOWS, errors_and_bars, settings_for
from conftest import IS_THOROUGH, LEAN

QUICK = "square cavity", "re-entrant corner", "viscosity jump", "Kovasznay", "square duct"


def compare(run, name, accuracy, **options):
    """For each known value: what is sure of its error over its bar, and the inverse."""
    flow = FLOWS[name]
    points = flow.draw_points(random.Random(f"{name} {accuracy}"), 25)
    settings = settings_for(flow, accuracy, points)
    cycle = run(*LEAN, *settings, case=flow.case, **options).last
    assert cycle["accuracy"] <= (accuracy or float("inf"))
    return [
        ((error - flow.doubt) / bar, bar / max(error, 1e-300))
        for _, error, bar in errors_and_bars(flow, cycle)
    ]


def test_the_bars_hold_on_the_default_meshes(run):
    names = FLOWS if IS_THOROUGH else QUICK
    shares, widths = zip(*(pair for name in names for pair in compare(run, name, None)))
    assert max(shares) <= 3
    assert sum(share > 1 for share in shares) <= 0.005 * len(shares)
    assert statistics.median(widths) <= 30


@pytest.mark.parametrize(
    "name, accuracy, ranks",
    [
        ("square cavity", 1e-3, 2),
        ("re-entrant corner", 1e-2, 1),
        ("Taylor and Couette", 1e-6, 1),
        ("Kovasznay", 1e-3, 1),
    ],
)
def test_an_accuracy_is_reached(run, name, accuracy, ranks):
    assert max(share for share, _ in compare(run, name, accuracy, ranks=ranks)) <= 1


@pytest.mark.parametrize("limit", ["Maximum unknowns=10000", "Cycles=1"])
def test_an_accuracy_that_is_out_of_reach(run, limit):
    result = run(*LEAN, "Refinement/Accuracy=1e-9", "Refinement/" + limit, status=1)
    reached = result.last["accuracy"]
    result.assert_one_message(f"reached is {reached:.1e}", limit.split("=")[0])
    assert reached > 1e-9 and result.summary["status"] == "not converged"
