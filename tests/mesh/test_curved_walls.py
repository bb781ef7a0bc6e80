"""The curved walls of a mesh file or a script stay curved."""

import math

import gmsh_text
import pytest
import reference
from conftest import CASES, LEAN, slow
from pytest import approx

WALLS = "Boundary conditions/"
TURNING = *LEAN, WALLS + "Velocity=inner: -y; x"
UNIFORM = "Refinement/Strategy=uniform"


def test_the_confined_cylinder(run):
    result = run(case="cylinder.prm")
    drag = result.boundary("cylinder")["force"][0]
    assert drag == approx(reference.CONFINED_CYLINDER_DRAG, rel=2e-4)
    assert result.cycles[0]["unknowns"] < 100_000 and result.cycles[0]["iterations"] <= 40
    assert result.notes == ""


def test_a_polygon_gets_a_note(run, meshed):
    script = (CASES / "cylinder.geo").read_text() + "Physical Surface(9) = {3};\n"
    settings = meshed(script, "-2", "-clscale", "3")
    result = run(*settings, case="cylinder.prm", args=["--check"])
    assert "straight faces of 'cylinder'" in result.out and "-order 2" in result.out


@pytest.mark.parametrize("order, degree", [(2, 2), (3, 3)])
def test_optimal_rates(run, meshed, order, degree):
    """Taylor-Couette flow. Finer meshes from Gmsh follow the circles more closely."""
    swirl = "(1 / (x^2 + y^2) - 1) / 3"
    coarse, fine = (
        run(
            *meshed(gmsh_text.annulus(size), "-2", "-order", str(order)),
            *TURNING,
            f"Discretization/Velocity degree={degree}",
            f"Exact solution/Velocity=-y * {swirl}; x * {swirl}",
            "Solver/Tolerance=1e-11",
        ).last
        for size in (0.2, 0.07)
    )
    ratio = math.sqrt(fine["cells"] / coarse["cells"])
    for norm, optimal in ("velocity_l2", degree + 1), ("velocity_h1", degree):
        rate = math.log(coarse["errors"][norm] / fine["errors"][norm], ratio)
        assert rate > optimal - 0.3, norm


def test_refinement_keeps_the_shape_and_the_iterations(run, meshed):
    mesh = meshed(gmsh_text.annulus(0.4), "-2", "-order", "3")
    results = [run(*mesh, *TURNING, f"Refinement/Initial={n}") for n in (1, 3)]
    results.append(run(*mesh, *TURNING, "Refinement/Cycles=3", ranks=2))
    for result in results:
        assert result.boundary("inner")["torque"] == approx(-4 * math.pi / 3, rel=2e-3)
    assert results[1].last["iterations"] <= results[0].last["iterations"] + 2


@pytest.mark.parametrize("order", [1, 2])
def test_free_slip_gains_no_friction(run, meshed, order):
    """The fluid turns with the core as a rigid body. No slip gives a torque of 4.2."""
    mesh = meshed(gmsh_text.annulus(0.3), "-2", "-order", str(order))
    sliding = WALLS + "Free slip=outer", "Output/Probes=0.9, 0"
    result = run(*mesh, *TURNING, *sliding, UNIFORM, "Refinement/Cycles=3")
    for cycle in result.cycles:
        assert [b["torque"] for b in cycle["boundaries"]] == approx([0, 0], abs=1e-3)
    assert result.velocities == approx([0, 0.9], abs=1e-3)


def test_free_slip_on_a_polyhedral_sphere(run, meshed):
    """No slip gives a torque of 3.6."""
    script = gmsh_text.OCC + (
        "Sphere(1) = {0, 0, 0, 1}; Sphere(2) = {0, 0, 0, 0.5};\n"
        "BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};\n"
        'Physical Surface("inner") = Surface In BoundingBox{-.6, -.6, -.6, .6, .6, .6};\n'
        "Physical Volume(9) = {3}; Mesh.MeshSizeMin = 0.45; Mesh.MeshSizeMax = 0.45;\n"
    )
    result = run(
        *meshed(script, "-3"),
        *LEAN,
        "Dimension=3",
        WALLS + "Velocity=inner: -y; x; 0",
        WALLS + "Free slip=0",
    )
    assert "smooth wall" in result.out
    assert result.boundary("inner")["torque"] == approx([0, 0, 0], abs=0.01)


PIPE = gmsh_text.OCC + (
    "Cylinder(1) = {0, 0, 0, 3, 0, 0, 0.5};\n"
    'Physical Surface("outlet") = {2}; Physical Surface("inlet") = {3};\n'
)


@pytest.mark.parametrize("initial", ["auto", pytest.param(1, marks=slow)])
def test_hagen_poiseuille_flow_with_gmshs_defaults(run, mesh_file, initial):
    result = run(
        *mesh_file(PIPE, "pipe.geo"),
        *LEAN,
        "Dimension=3",
        WALLS + "Velocity=none",
        WALLS + "Pressure=inlet: 101325 + 3 * 128 / pi, outlet: 101325",
        f"Refinement/Initial={initial}",
        ranks=2,
    )
    assert "tetrahedra of order 2" in result.out and result.last["iterations"] <= 40
    assert result.boundary("outlet")["flux"] == approx(1, rel=2e-3)


@pytest.mark.parametrize("order, accuracy", [(1, 0.05), (3, 0.005)])
def test_plug_flow_leaves_a_free_slip_pipe(run, meshed, order, accuracy):
    script = PIPE + "Physical Volume(9) = {1}; Mesh.MeshSizeMin = 0.35;\n"
    result = run(
        *meshed(script, "-3", "-order", str(order)),
        *LEAN,
        "Dimension=3",
        WALLS + "Velocity=inlet: 1; 0; 0",
        WALLS + "Open=outlet",
        WALLS + "Free slip=0",
        "Exact solution/Velocity=1; 0; 0",
    )
    assert result.last["errors"]["velocity_l2"] < accuracy


def test_a_tangled_element_is_flattened(run, mesh_file):
    nodes = [(0, 0), (1, 0), (0.5, 0.2), (0.5, 0.3), (0.75, 0.1), (0.25, 0.1)]
    text = gmsh_text.msh([(*node, 0) for node in nodes], [], [(9, 1, range(1, 7))])
    result = run(*mesh_file(text), WALLS + "Velocity=none", args=["--check"])
    assert "inside out" in result.out


def test_a_polygon_of_second_order_is_still_a_polygon(run, mesh_file):
    """Inside a slipping circle the fluid turns rigidly, so the torque is zero."""
    script = gmsh_text.annulus(0.25) + "Mesh.SecondOrderLinear = 1;\n"
    slip = WALLS + "Free slip=outer", "Refinement/Initial=1"
    result = run(*mesh_file(script, "a.geo"), *TURNING, *slip)
    assert result.boundary("inner")["torque"] == approx(0, abs=1e-3)
    assert "straight faces of 'inner'" in result.notes


def layers(curve, quadrilaterals):
    """The first is a fortieth as thick as the inner circle bulges over an element."""
    return gmsh_text.annulus(0.25) + (
        f"Field[1] = BoundaryLayer; Field[1].CurvesList = {{{curve}}};\n"
        "Field[1].Size = 0.0004; Field[1].Ratio = 1.8; Field[1].Thickness = 0.1;\n"
        f"Field[1].Quads = {quadrilaterals}; BoundaryLayer Field = 1;\n"
    )


@pytest.mark.parametrize(
    "curve, quadrilaterals, order", [(1, 1, 2), (1, 0, 2), (2, 1, 2), (1, 1, 3)]
)
def test_thin_layers_bend_with_the_wall(run, meshed, curve, quadrilaterals, order):
    mesh = meshed(layers(curve, quadrilaterals), "-2", "-order", str(order))
    result = run(*mesh, *TURNING)
    assert result.boundary("inner")["torque"] == approx(-4 * math.pi / 3, rel=1e-3)
    assert result.notes == ""


@pytest.mark.parametrize("recombine", ["Recombine;", ""], ids=["hexahedra", "tetrahedra"])
def test_thin_layers_bend_in_space(run, mesh_file, recombine):
    """The same flow between two symmetry planes, whose edges must bend too."""
    script = layers(1, int(recombine != "")) + (
        "Delete Physicals; Field[1].Size = 0.004; Field[1].Ratio = 2.5;\n"
        f"e[] = Extrude {{0, 0, 0.25}} {{Surface{{1}}; Layers{{1}}; {recombine}}};\n"
        'Physical Surface("ends") = {1, e[0]}; Physical Surface("inner") = {e[3]};\n'
    )
    walls = WALLS + "Velocity=inner: -y; x; 0", WALLS + "Free slip=ends"
    result = run(*mesh_file(script, "a.geo"), *LEAN, "Dimension=3", *walls)
    assert result.boundary("inner")["torque"][2] == approx(-math.pi / 3, rel=1e-3)
    assert result.notes == ""


def test_thin_layers_bend_with_a_rounded_polygon(run, meshed):
    mesh = meshed(layers(1, 1), "-2")
    walls = WALLS + "Velocity=outer: -y; x", WALLS + "Free slip=inner"
    result = run(*mesh, *LEAN, *walls)
    assert result.boundary("outer")["torque"] == approx(0, abs=1e-3)
    assert "flattened" not in result.notes
