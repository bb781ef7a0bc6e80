"""The default tolerance bounds the solver's error, whatever the mesh."""

import gmsh_text
import numpy
import pytest
from conftest import LEAN, no_extras, slow

pytestmark = no_extras

POINTS = [(x, y) for x in (0.03, 0.3, 0.5, 0.9) for y in (0.1, 0.5, 0.8, 0.98)]


@pytest.mark.parametrize(
    "dimension, initial, cycles",
    [(2, 4, 1), (2, 7, 1), (2, 3, 5), (3, 3, 1), (3, 2, 2)]
    + [pytest.param(2, initial, 1, marks=slow) for initial in (5, 6, 8, 9, 10)]
    + [pytest.param(*mesh, marks=slow) for mesh in [(2, 5, 7), (3, 4, 1), (3, 5, 1)]],
)
def test_the_cavity(run, dimension, initial, cycles):
    """The lid's speed is 1. No error is left after the defect corrections."""
    depth = ", 0.4" * (dimension - 2)
    settings = (
        *LEAN,
        f"Dimension={dimension}",
        f"Refinement/Initial={initial}",
        f"Refinement/Cycles={cycles}",
        "Output/Vortices=false",
        "Output/Probes=" + "; ".join(f"{x}, {y}{depth}" for x, y in POINTS),
    )
    default = run(*settings, ranks=2)
    converged = run(*settings, "Solver/Defect corrections=1", ranks=2)
    assert converged.last["residual"] < 1e-13
    assert converged.last["cells"] == default.last["cells"]

    error = abs(numpy.subtract(default.velocities, converged.velocities)).max()
    print(f"The error is {error:.1e} after {default.last['iterations']} iterations.")
    assert error < 1e-7
    assert error < 5 * default.last["solver_error"]


def test_a_short_channel_with_an_obstacle(run, mesh_file):
    """It keeps the pressure mass matrix, which makes the estimate ten times too small."""
    script = gmsh_text.OCC + (
        "Rectangle(1) = {0, 0, 0, 3, 1.1}; Disk(2) = {1.1, 0.45, 0, 0.35, 0.2};\n"
        "BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};\n"
        "Mesh.MeshSizeMax = 0.15;\n"
    )
    settings = (
        *LEAN,
        *mesh_file(script, "a.geo"),
        "Boundary conditions/Velocity=none",
        "Boundary conditions/Pressure=left: 40, right: 0",
        "Refinement/Cycles=2",
        "Output/Probes=" + "; ".join(f"1.5, {y / 10}" for y in range(1, 11)),
    )
    default, direct = run(*settings), run(*settings, "Solver/Method=direct")
    assert default.last["gsts"]["schur_approximation"] == "pressure mass"
    error = abs(numpy.subtract(default.velocities, direct.velocities)).max()
    assert error < 1e-7 * max(direct.velocities)
