"""The tables of Dou, Yang and Wu, against the printed and recomputed figures."""

import reference
from conftest import by_default, no_extras
from pytest import approx

pytestmark = no_extras


def column(result, name, key="iterations"):
    rows = [row for row in result.table("comparison.csv") if row["name"] == name]
    assert [row["viscosity"] for row in rows] == reference.PAPER_VISCOSITIES
    return [float(row[key]) for row in rows]


@by_default(ranks=2)
def test_stationary_table(run, ranks):
    result = run(case="paper/stationary.prm", ranks=ranks)
    assert {row["status"] for row in result.table("comparison.csv")} == {"converged"}

    for name, rows in reference.PAPER_STATIONARY.items():
        steps, residuals = zip(*rows)
        assert column(result, name) == list(steps)
        assert column(result, name, "residual") == approx(residuals, rel=1e-4)
    for name, steps in reference.PAPER_STEPS.items():
        assert column(result, name) == steps
    assert column(result, "GMRES") == approx([182, 404, 635], rel=0.01)
    assert max(column(result, "pressure mass, auto")) <= 25


def test_preconditioned_table(run):
    result = run(case="paper/preconditioned.prm")
    for name in "GSTS II", "GSTS III":
        for tuned, auto in zip(column(result, name), column(result, name + ", auto")):
            assert auto <= tuned

    # Counts in the hundreds are sensitive to rounding.
    assert column(result, "GSTS I") == [3, 2, 2]
    assert column(result, "GSTS II")[:2] == [7, 62]
    assert column(result, "GSOR I")[:2] == [13, 54]
    assert column(result, "CP I")[1:] == approx([123, 36], rel=0.05)
    assert column(result, "CP II")[1:] == approx([64, 20], rel=0.05)
    assert column(result, "CP I")[0] == 1000 and "not converged" in result.out


def test_auto_with_the_exact_schur_complement_takes_one_step(run):
    for method in "gmres", "stationary":
        result = run(
            f"Solver/Method={method}",
            "Solver/GSTS/Schur approximation=exact",
            case="paper/problem.prm",
        )
        assert result.last["iterations"] == 1
