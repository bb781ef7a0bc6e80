"""One small case of each kind. They are for a Debug build, as CI makes one, in which our
assertions and deal.II's are checked."""

import pytest
from conftest import BUILD, IS_THOROUGH, generated
from pytest import approx

IS_DEBUG = "CMAKE_BUILD_TYPE:STRING=Debug" in (BUILD / "CMakeCache.txt").read_text()
pytestmark = pytest.mark.skipif(
    not (IS_DEBUG or IS_THOROUGH),
    reason="other tests solve these kinds without assertions",
)

WALLS = "Boundary conditions/"
ADAPTIVE = "Refinement/Initial=2", "Refinement/Cycles=2"
SPACE = "Dimension=3", "Refinement/Initial=1"
SHELL = *generated("hyper_shell", "0, 0 : 0.5 : 1 : 6 : true"), "Refinement/Initial=1"
TRIANGLES = """SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1};
Disk(2) = {0.5, 0.3, 0, 0.15}; Mesh.MeshSizeMax = 0.5;
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
"""

KINDS = {
    "adaptive": ADAPTIVE,
    "corners": (*ADAPTIVE, "Refinement/Strategy=corners", "Refinement/Corner levels=1"),
    "degree 4": ("Refinement/Initial=1", "Discretization/Velocity degree=4"),
    "space": (*SPACE, "Refinement/Cycles=2", WALLS + "Free slip=back"),
    "wedge": (*SPACE, "Geometry/Shape=wedge", "Refinement/Initial=0"),
    "assembled": (*ADAPTIVE, "Solver/Operators=assembled"),
    "graded": (*ADAPTIVE, "Geometry/Grading=30"),
    "cut cells": (*ADAPTIVE, "Fluid/Viscosity=if(x + y < 0.9, 1e4, 1)"),
    "mild contrast": (*ADAPTIVE, "Fluid/Viscosity=1 + x"),
    "drag": (*ADAPTIVE, "Fluid/Drag=if(x < 0.4, 1e3, 0)"),
    "channel": (*ADAPTIVE, "Geometry/Upper corner=6, 1", WALLS + "Open=left, right"),
    "periodic": (*ADAPTIVE, WALLS + "Periodic=left: right"),
    "curved": (
        *SHELL,
        "Refinement/Cycles=2",
        WALLS + "Velocity=0: 1; x",
        WALLS + "Free slip=1",
    ),
    "free motions": (
        *ADAPTIVE,
        WALLS + "Velocity=none",
        WALLS + "Traction=left: -1; 0, right: 1; 0, top: 0; 0, bottom: 0; 0",
    ),
    "script": ("Geometry/Shape=file", "Geometry/File=mesh.geo"),
    "inertia": (*ADAPTIVE, "Fluid/Density=20"),
    "slit": (
        WALLS + "Velocity=left: if(abs(y - 0.56) < 0.02, 1, 0); 0",
        WALLS + "Open=right",
        "Refinement/Initial=2",
    ),
    "time": (
        *ADAPTIVE,
        "Fluid/Density=20",
        "Time/End=0.2",
        "Time/Step=0.1",
        "Time/Frames=2",
        "Solver/Tolerance=1e-9",
        WALLS + "Velocity=top: t; 0",
    ),
    "stationary": ("Refinement/Initial=2", "Solver/Method=stationary"),
    "minres": ("Refinement/Initial=2", "Solver/Method=minres"),
    "qmr": ("Refinement/Initial=2", "Solver/Method=qmr"),
    "commutator": (*ADAPTIVE, "Solver/GSTS/Schur approximation=commutator"),
    "mac": ("Discretization/Scheme=mac", "Discretization/MAC/Cells=6"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_two_ranks_agree_with_a_factorization_on_one(run, mesh_file, kind):
    mesh_file(TRIANGLES, "mesh.geo")
    settings = *KINDS[kind], "Exact solution/Pressure=0"
    result, direct = run(*settings, ranks=2), run(*settings, "Solver/Method=direct")
    for key in "dissipation", "velocity_rms":
        assert result.last[key] == approx(direct.last[key], rel=1e-6)
