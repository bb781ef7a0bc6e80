"""Multigrid keeps the iteration count bounded. A comparison solves from a zero start."""

import conftest
import pytest
from conftest import IS_THOROUGH, no_extras

pytestmark = no_extras

LEAN = *conftest.LEAN, "Output/Vortices=false"
LIMIT = {2: 20, 3: 30}


def counts(run, *settings, viscosities="1", **options):
    result = run(*LEAN, f"Comparison/Viscosities={viscosities}", *settings, **options)
    rows = result.table("comparison.csv")
    assert all(float(row["residual"]) <= 1e-8 for row in rows)
    return [int(row["iterations"]) for row in rows]


@pytest.mark.parametrize(
    "dimension, entry, sizes",
    [
        (2, "Initial", [4, 6, 8 if IS_THOROUGH else 7]),
        (3, "Initial", [3, 4]),
        (2, "Cycles", [2, 5, 8 if IS_THOROUGH else 7]),
        (3, "Cycles", [2, 3]),
    ],
)
def test_bounded_in_the_mesh_and_the_viscosity(run, dimension, entry, sizes):
    # Without adaptivity, nothing depends on the solve before the comparison.
    hasty = ["Solver/Tolerance=0.5", "Comparison/to the end/Tolerance=1e-8"]
    found = []
    for size in sizes:
        by_viscosity = counts(
            run,
            f"Dimension={dimension}",
            f"Refinement/Initial={6 - dimension}",
            f"Refinement/{entry}={size}",
            *(hasty if entry == "Initial" else []),
            viscosities="1e-4, 1, 1e4",
            ranks=2,
        )
        assert len(set(by_viscosity)) == 1
        found.append(by_viscosity[0])
    assert max(found) <= LIMIT[dimension]
    # For the same error, a finer mesh needs a smaller residual.
    assert found[-1] <= found[0] + 2


def test_a_cycle_starts_from_the_last_solution(run):
    result = run(*LEAN, "Refinement/Cycles=2", case="donea_huerta.prm")
    starts = [row for row in result.table("residuals.csv") if row["iteration"] == "0"]
    assert float(starts[0]["residual"]) == pytest.approx(1, rel=1e-14)
    assert float(starts[1]["residual"]) < 0.5


def test_refined_in_one_corner_only(run, ranks):
    """A lid that moves only at its very end draws all refinement there."""
    found = counts(
        run,
        "Boundary conditions/Velocity=top: exp(-200 * x); 0",
        "Refinement/Fraction=0.02",
        "Refinement/Cycles=12",
        ranks=ranks,
    )
    assert found[0] <= LIMIT[2] + 2


@pytest.mark.parametrize(
    "viscosity", ["if(x < 0.5, 1, 1e6)", "if(y < 0.5, 1, 1e6)", "if(y < 0.5, 1e6, 1)"]
)
def test_a_viscosity_jump_in_the_cavity(run, viscosity):
    assert counts(run, "Refinement/Initial=6", viscosities=viscosity)[0] <= 60


def test_the_shipped_viscosity_jump(run):
    assert run(*LEAN, case="viscosity_jump.prm").last["iterations"] <= 60


def test_a_coarse_mesh_of_50000_cells(run):
    settings = "Geometry/Subdivisions=224, 224", "Refinement/Initial=0"
    assert run(*LEAN, *settings, ranks=2).last["iterations"] <= 30
