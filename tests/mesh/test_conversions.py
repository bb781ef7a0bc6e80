"""A mesh gives the same flow in every format that Gmsh and meshio write it in."""

import itertools
import struct

import gmsh_text
import meshio
import pytest
from conftest import IS_THOROUGH, LEAN
from pytest import approx

WALLS = "Boundary conditions/"
CHECK = {"args": ["--check"]}

# A bend between the radii 1 and 2. The outer wall is two curves, and one is reversed.
BEND = """
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0}; Point(4) = {0, 2, 0};
Point(5) = {0, 1, 0}; Point(6) = {Sqrt(2), Sqrt(2), 0};
Line(1) = {2, 3}; Circle(2) = {3, 1, 6}; Circle(3) = {6, 1, 4}; Line(4) = {4, 5};
Circle(5) = {5, 1, 2}; Curve Loop(1) = {1:5}; Plane Surface(1) = {1};
Transfinite Curve{1, 4} = 3; Transfinite Curve{2, 3} = 3; Transfinite Curve{5} = 5;
Transfinite Surface{1} = {2, 3, 4, 5};
"""
PLANE = """
Physical Curve("inlet", 1) = {-1}; Physical Curve("outlet", 2) = {4};
Physical Curve("slip", 3) = {2, -3}; Physical Surface("fluid", 9) = {1};
"""
SPACE = """
Physical Surface("inlet", 1) = {-e[2]}; Physical Surface("outlet", 2) = {e[5]};
Physical Surface("slip", 3) = {e[3], -e[4]}; Physical Volume("fluid", 9) = {e[1]};
"""
EXTRUDE = "e[] = Extrude {0, 0, 1} {Surface{1}; Layers{2}; %s};"
SCRIPTS = {
    "triangles": BEND + PLANE,
    "quadrilaterals": BEND + "Recombine Surface{1};" + PLANE,
    "tetrahedra": BEND + EXTRUDE % "" + SPACE,
    "prisms": BEND + EXTRUDE % "Recombine;" + SPACE,
    "hexahedra": BEND + "Recombine Surface{1};" + EXTRUDE % "Recombine;" + SPACE,
}
ORDERS = {
    "1": "",
    "2": "Mesh.ElementOrder = 2;",
    "2 without inner nodes": "Mesh.ElementOrder = 2; Mesh.SecondOrderIncomplete = 1;",
    "3": "Mesh.ElementOrder = 3;",
}

# The extension, then Gmsh's options, then meshio's format and whether that is binary.
FORMATS = {
    "gmsh vtk": ("vtk", "", None),
    "gmsh inp": ("inp", "", None),
    "meshio binary vtk": ("vtk", "", ("vtk", True)),
    "meshio inp": ("inp", "", ("abaqus", None)),
    "gmsh binary vtk": ("vtk", "-bin", None),
    "gmsh msh 1": ("msh", "-format msh1", None),
    "gmsh msh 2": ("msh", "-format msh22", None),
    "gmsh msh 2 in parts": ("msh", "-format msh22 -part 2", None),
    "gmsh msh 4.0": ("msh", "-format msh40", None),
    "gmsh binary msh 4.1 in parts": ("msh", "-bin -part 2", None),
    "meshio vtk 4.2": ("vtk", "", ("vtk42", False)),
    "meshio msh 2": ("msh", "", ("gmsh22", False)),
    "meshio binary msh 4.1": ("msh", "", ("gmsh", True)),
}

# The conversions that cannot be made, as kind, order and format. meshio has no cells of
# third order but in Gmsh's formats, no Abaqus name for the complete prisms and hexahedra
# of second order, and cannot read prisms of 15 nodes. Gmsh 4.8 crashes on the last one.
BY_MESHIO = [form for form in FORMATS if form.startswith("meshio")]
UNWRITABLE = {
    *itertools.product(SCRIPTS, ["3"], [form for form in BY_MESHIO if "msh" not in form]),
    *itertools.product(["prisms", "hexahedra"], ["2"], ["meshio inp"]),
    *itertools.product(["prisms"], ["2 without inner nodes"], BY_MESHIO),
    ("hexahedra", "3", "gmsh binary vtk"),
}

# The run on each script's own .msh file, which all its conversions share.
FLOWS = {}


def conversions():
    """By default, each format, each order, and each element of second order."""
    for kind, order, form in itertools.product(SCRIPTS, ORDERS, FORMATS):
        if (kind, order, form) in UNWRITABLE:
            continue
        is_usual = form in ("gmsh vtk", "gmsh inp") or (kind, order) == ("triangles", "2")
        if IS_THOROUGH or (is_usual and (order == "2" or kind == "hexahedra")):
            yield kind, order, form


def test_few_conversions_are_left_out():
    assert len(UNWRITABLE) == 23
    assert len(list(conversions())) == (237 if IS_THOROUGH else 27)


def bend_flow(run, mesh, kind, by_name, status=0):
    inlet, outlet, slip = ("inlet", "outlet", "slip") if by_name else "123"
    is_plane = kind in ("triangles", "quadrilaterals")
    return run(
        *mesh,
        *LEAN,
        f"Dimension={2 if is_plane else 3}",
        WALLS + "Velocity=none",
        WALLS + f"Pressure={inlet}: 1, {outlet}: 0",
        WALLS + f"Free slip={slip}",
        "Refinement/Initial=0",
        "Solver/Method=direct",
        status=status,
    )


@pytest.mark.parametrize("kind, order, form", list(conversions()))
def test_the_same_flow_or_the_true_cause(run, meshed, tmp_path, kind, order, form):
    script = SCRIPTS[kind] + ORDERS[order] + "\n"
    extension, options, converter = FORMATS[form]
    if converter and extension == "inp":
        # meshio leaves a reversed entity out of its sets.
        script = script.replace("{-", "{").replace(", -", ", ")
    original = meshed(script, "-3")
    if script not in FLOWS:
        FLOWS[script] = bend_flow(run, original, kind, by_name=True, status=None)
    reference = FLOWS[script]
    if (kind, order) == ("prisms", "3") and reference.status != 0:
        # Gmsh 4.8 writes these, but has no shape functions for them.
        return reference.assert_one_message("not implemented for prisms of order 3")
    expected = reference.last

    name = f"converted.{extension}"
    if converter:
        binary = {} if converter[1] is None else {"binary": converter[1]}
        mesh = meshio.read(tmp_path / "mesh.msh")
        del mesh.cell_sets["gmsh:bounding_entities"]
        if extension == "vtk":
            mesh.cell_sets.clear()
        meshio.write(tmp_path / name, mesh, converter[0], **binary)
        converted = original[0], f"Geometry/File={name}"
    else:
        converted = meshed(script, "-3", *options.split(), name=name)

    result = bend_flow(run, converted, kind, by_name=extension == "inp", status=None)
    if order == "3" and extension != "msh":
        result.assert_one_message("third order")
    elif (kind, order, extension) == ("prisms", "2", "vtk") and converter:
        # meshio leaves the nodes of this one element in Gmsh's order.
        result.assert_one_message("not in the order of this format")
    else:
        assert result.status == 0, result.err
        assert result.last["dissipation"] == approx(expected["dissipation"], rel=1e-7)


PLUG = *LEAN, WALLS + "Velocity=1: 1; 0", WALLS + "Open=2", "Output/Probes=2, 0.1; 2, 0.9"


def test_a_vtk_file_with_all_elements_has_no_group_minus_one(run, meshed):
    script = gmsh_text.channel("Physical Curve(3) -= {1, 2}; Mesh.SaveAll = 1;")
    result = run(*meshed(script, "-2", name="a.vtk"), *PLUG, WALLS + "Free slip=0, 3")
    assert result.velocities == approx([1, 0, 1, 0], abs=1e-7)


@pytest.mark.parametrize(
    "kind, code", [("char", "b"), ("unsigned_short", "H"), ("unsigned_long", "Q")]
)
def test_vtk_in_other_spellings(run, mesh_file, kind, code):
    """Two pixels and their sides, in binary, with keywords in any case and indented."""
    points = [c for y in (0, 1) for x in (0, 2, 4) for c in (x, y, 0)]
    cells = [4, 0, 1, 3, 4, 4, 1, 2, 4, 5, 2, 0, 3, 2, 2, 5]
    arrays = [
        ("Points 6 float", "f", points),
        ("  cells 4 16", "i", cells),
        ("cell_types 4", "i", [8, 8, 3, 3]),
        (f"cell_data 4\n field f 1\n gmsh:physical 1 4 {kind}", code, [9, 9, 1, 2]),
    ]
    text = b"# vtk DataFile Version 3.0\nPOINTS\nbinary\ndataset unstructured_grid\n"
    for heading, form, values in arrays:
        text += f"{heading}\n".encode() + struct.pack(f">{len(values)}{form}", *values)
        text += b"\n"
    result = run(*mesh_file(text, "a.vtk"), *PLUG, WALLS + "Free slip=0")
    assert result.velocities == approx([1, 0, 1, 0], abs=1e-7)


ABAQUS = """** A comment comes first.
*Node
1, 0, 0\n2, 2, 0\n3, 4.D0, 0\n4, 0, 1\n5, 2, 1\n6, 4, 1
*Element, type=CPS4
1, 1, 2, 5, 4\n2, 2, 3, 6, 5
*Element, type=T2D2, elset=inlet
3, 1, 4
*Element, type=T2D2
4, 3, 6\n5, 1, 2\n6, 2, 3\n7, 4, 5\n8, 5, 6
*Elset, elset=outlet
4
*Elset, elset=floor, generate
5, 6
*Elset, elset=wall
floor, 7
*Elset, elset=WALL
8
"""


def test_every_way_to_write_an_abaqus_set(run, mesh_file):
    walls = [WALLS + text for text in ("Velocity=inlet: 1; 0", "Open=outlet")]
    result = run(*mesh_file(ABAQUS, "a.inp"), *PLUG, *walls, WALLS + "Free slip=wall")
    assert result.velocities == approx([1, 0, 1, 0], abs=1e-7)

    moved = ABAQUS + "*Instance, name=a, part=b\n1, 0, 0\n"
    run(*mesh_file(moved, "a.inp"), status=2).assert_one_message("*Instance")


@pytest.mark.parametrize(
    "option, entry", [("Mesh.ScalingFactor = 1e-3;", "1"), ("", "1e-3")]
)
def test_a_channel_in_millimetres(run, mesh_file, option, entry):
    """The flux is the pressure drop times H^3 / (12 L), over the viscosity."""
    result = run(
        *mesh_file(gmsh_text.channel(option), "a.geo"),
        *LEAN,
        f"Geometry/Scale={entry}",
        "Fluid/Viscosity=1e-3",
        WALLS + "Velocity=none",
        WALLS + "Pressure=inlet: 0.48, outlet: 0",
    )
    assert result.boundary("outlet")["flux"] == approx(1e-5, rel=1e-6)
    assert "Domain      0.004 x 0.001" in result.out


def test_a_script_that_exits(run, mesh_file):
    script = gmsh_text.channel("Mesh 2; Exit;")
    run(*mesh_file(script, "a.geo"), status=2).assert_one_message("command Exit")


# A solid plate lies under the channel.
PLATE = gmsh_text.channel(
    """Point(6) = {0, -1, 0}; Point(7) = {4, -1, 0};
    Line(6) = {1, 6}; Line(7) = {6, 7}; Line(8) = {7, 3};
    Curve Loop(2) = {6, 7, 8, -2, -1}; Plane Surface(2) = {2};
    Physical Surface("solid", 8) = {2}; Physical Curve("base", 4) = {7};"""
)


@pytest.mark.parametrize("name", ["a.geo", "a.msh", "a.vtk"])
def test_a_region(run, mesh_file, meshed, name):
    mesh = mesh_file(PLATE, name) if name == "a.geo" else meshed(PLATE, "-2", name=name)
    result = run(*mesh, *PLUG, WALLS + "Free slip=3", "Geometry/Region=9")
    assert result.velocities == approx([1, 0, 1, 0], abs=1e-7)
    assert result.notes == ""


def test_the_groups_of_cells_are_named(run, mesh_file):
    mesh = *mesh_file(PLATE + "Physical Curve(3) -= {1, 2};\n", "a.geo"), *PLUG
    assert "solid (8), 9, the fluid fills all" in run(*mesh, **CHECK).out
    wrong = run(*mesh, "Geometry/Region=water", status=2)
    wrong.assert_one_message("'water'", "solid (8), 9")
