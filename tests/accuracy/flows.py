"""Flows whose right values are known without gsts-cavity, to test its error bars on."""

import math
from dataclasses import dataclass, field, replace
from functools import cache

import numpy
import reference
from conftest import ROOT, generated
from references import rational_cavity

WALLS = "Boundary conditions/"
FUNCTIONS = vars(math) | {"choose": lambda condition, a, b: a if condition else b}


@dataclass
class Flow:
    settings: list
    accuracies: list
    case: str = None

    # The right velocity and pressure at a point. None stands for an unknown one.
    at: object = None
    box: tuple = (0, 1), (0, 1)
    holds: object = lambda *point: True
    points: list = None

    # Further right values by their paths in a cycle, and how well all of them are known.
    values: dict = field(default_factory=dict)
    doubt: float = 1e-12

    def draw_points(self, random, count):
        points = self.points or []
        while self.points is None and len(points) < count:
            point = [round(random.uniform(*side), 6) for side in self.box]
            points += [point] if self.holds(*point) else []
        return points


def formulas(velocity, pressure, gives=True):
    """The settings and the `at` of a flow with these exact formulas."""

    def value(formula, point):
        text = formula.replace("^", "**").replace("if(", "choose(")
        return eval(text, FUNCTIONS, dict(zip("xyz", point)))

    def at(*point):
        return [value(u, point) for u in velocity], pressure and value(pressure, point)

    return [WALLS + "Velocity=all: " + "; ".join(velocity)] * gives, at


def cavity(depth, lid=rational_cavity.uniform_lid, more=()):
    solution = cache(lambda: rational_cavity.Cavity(lid, depth, degree=44, poles=26))

    def at(x, y):
        flow = solution().at(x + 1j * y)
        return [flow.u[0], flow.v[0]], None

    settings = [f"Geometry/Upper corner=1, {depth}", *more]
    return Flow(
        settings, [1e-3, 1e-5, 1e-8], at=at, box=((0, 1), (0, depth)), doubt=1e-10
    )


def with_vortex(flow, psi, centre, vorticity=None, number=0):
    flow.values |= {("vortices", number, "stream_function"): psi}
    flow.values |= {("vortices", number, "vorticity"): vorticity} if vorticity else {}
    flow.values |= {("vortices", number, "center", d): centre[d] for d in (0, 1)}
    flow.doubt = 5e-9
    return flow


def corner(mesh, power, first, second, angle, **shape):
    """The strongest singular flow round the origin, whose stream function is
    r^(1 + power) (first cos((1 + power) angle) + second cos((1 - power) angle))."""
    a, b = 1 + power, 1 - power
    f = f"({first} * cos({a} * {angle}) + {second} * cos({b} * {angle}))"
    slope = f"({-a * first} * sin({a} * {angle}) + {-b * second} * sin({b} * {angle}))"
    radial = f"(x^2 + y^2 + 1e-200)^({-b / 2})"
    settings, at = formulas(
        [
            f"{radial} * ({slope} * x + {a} * {f} * y)",
            f"{radial} * ({slope} * y - {a} * {f} * x)",
        ],
        f"{4 * power * second} * {radial} * sin({b} * {angle})",
    )
    return Flow(
        [*mesh, *settings], [1e-2, 1e-4, 1e-6], at=at, box=((-1, 1),) * 2, **shape
    )


def re_entrant_corner():
    power, half = 0.544483736782464, 0.75 * math.pi
    return corner(
        generated("hyper_L", "-1 : 1 : false"),
        power,
        1 / math.cos((1 + power) * half),
        -1 / math.cos((1 - power) * half),
        "atan2(x - y, -x - y)",
        holds=lambda x, y: min(x, y) < 0,
    )


def exact(velocity, pressure, more, accuracies=(1e-3, 1e-6, 1e-9), gives=True, **rest):
    settings, at = formulas(velocity, pressure, gives)
    return Flow([*settings, *more], list(accuracies), at=at, **rest)


def kovasznay():
    decay = 20 - math.sqrt(400 + 4 * math.pi**2)
    mean = (math.exp(3 * decay) - math.exp(-decay)) / (8 * decay)
    return exact(
        [
            f"1 - exp({decay} * x) * cos(2 * pi * y)",
            f"{decay} / (2 * pi) * exp({decay} * x) * sin(2 * pi * y)",
        ],
        f"{mean} - exp({2 * decay} * x) / 2",
        [
            "Geometry/Lower corner=-0.5, -0.5",
            "Geometry/Upper corner=1.5, 1.5",
            "Fluid/Density=1",
            "Fluid/Viscosity=1 / 40",
        ],
        box=((-0.5, 1.5),) * 2,
    )


def couette(settings, case=None):
    swirl = "(0.25 / (x^2 + y^2) - 1) / 3"
    return exact(
        [f"-y * {swirl}", f"x * {swirl}"],
        "0",
        settings,
        gives=False,
        case=case,
        box=((-0.5, 0.5),) * 2,
        holds=lambda x, y: 0.25 < math.hypot(x, y) < 0.5,
        values={
            ("boundaries", 0, "torque"): -math.pi / 3,
            ("dissipation",): math.pi / 3,
            ("volume",): 3 * math.pi / 16,
        },
    )


def marchi(reynolds_number):
    table = reference.CENTRE_LINES[reynolds_number]
    known = {(0.5, s): [u, None] for s, (u, _) in table.items()}
    for s, (_, v) in table.items():
        known.setdefault((s, 0.5), [None, None])[1] = v
    return Flow(
        [f"Fluid/Density={reynolds_number}"],
        [1e-3, 1e-5],
        at=lambda *point: (known[point], None),
        points=list(known),
        doubt=3e-7 if reynolds_number > 100 else 1e-8,
    )


def duct_speed(x, y, z):
    """Fourier's series for a square duct under a unit force."""
    n = numpy.arange(1, 400, 2) * math.pi
    ratio = (numpy.exp(-n * z) + numpy.exp(n * (z - 1))) / (1 + numpy.exp(-n))
    return [y * (1 - y) / 2 - sum(4 / n**3 * ratio * numpy.sin(n * y)), 0, 0], None


CUBE = ((0, 1),) * 3
BELTRAMI = [f"sin(3 * {a}) + cos(3 * {b})" for a, b in ("zy", "xz", "yx")]
DRAG, LIFT, _ = reference.SCHAEFER_TUREK

FLOWS = {
    "square cavity": with_vortex(
        with_vortex(cavity(1), *reference.PRIMARY_VORTEX, reference.PRIMARY_VORTICITY),
        *reference.CORNER_EDDIES[0],
        number=1,
    ),
    "deep cavity": cavity(2),
    "shallow cavity": cavity(0.5),
    "regularized lid": cavity(
        1,
        rational_cavity.regularized_lid,
        [WALLS + "Velocity=top: 16 * x^2 * (1 - x)^2; 0"],
    ),
    "leaky lid": replace(
        cavity(1, more=[WALLS + "Corners=leaky"]), accuracies=[1e-3, 1e-5]
    ),
    "re-entrant corner": re_entrant_corner(),
    "thin wall": corner(
        generated("hyper_cube_slit", "-1 : 1 : false"), 0.5, 1, 3, "atan2(-x, y)"
    ),
    "viscosity jump": exact(
        ["if(y < 0.37, y, 0.37 + (y - 0.37) / 10)", "0"],
        "0",
        ["Fluid/Viscosity=if(y < 0.37, 1, 10)"],
        accuracies=[0.1],
    ),
    "force jump": exact(
        ["if(y < 0.37, y * (0.30155 - y / 2), 0.06845 * (1 - y))", "0"],
        "0",
        ["Fluid/Body force=if(y < 0.37, 1, 0); 0"],
        accuracies=[0.05],
    ),
    "averaged viscosity": exact(
        ["exp(-2 * y)", "0"],
        "0",
        ["Fluid/Viscosity=exp(2 * y)", "Fluid/Viscosity averaging=harmonic"],
        accuracies=[1e-2],
    ),
    "porous channel": exact(
        ["1 - cosh(30 * (y - 0.5)) / cosh(15)", "0"],
        "900 * (0.5 - x)",
        ["Fluid/Drag=900"],
    ),
    "Donea and Huerta": exact(
        [
            "x^2 * (1 - x)^2 * (2 * y - 6 * y^2 + 4 * y^3)",
            "-y^2 * (1 - y)^2 * (2 * x - 6 * x^2 + 4 * x^3)",
        ],
        "x * (1 - x) - 1 / 6",
        [],
        accuracies=[1e-3],
        gives=False,
        case="donea_huerta.prm",
        values={("velocity_rms",): reference.DONEA_HUERTA_RMS},
        doubt=1e-11,
    ),
    "Taylor and Couette": couette([], "taylor_couette.prm"),
    "annulus from a script": couette(
        [
            "Geometry/Shape=file",
            f"Geometry/File={ROOT}/tests/accuracy/annulus.geo",
            WALLS + "Velocity=inner: -y; x",
        ]
    ),
    "Kovasznay": kovasznay(),
    "cavity at Re 100": marchi(100),
    "cavity at Re 1000": marchi(1000),
    "Schaefer and Turek": Flow(
        [],
        [1e-3, 1e-5],
        case="schaefer_turek.prm",
        points=[],
        values={
            ("cylinder", "force", 0): DRAG / 500,
            ("cylinder", "force", 1): LIFT / 500,
        },
        doubt=2e-10,
    ),
    "cube": Flow(
        ["Dimension=3"],
        [1e-2, 1e-3],
        at=lambda *point: ([-0.220848, 0, 0], 0),
        points=[(0.5, 0.5, 0.5)],
        doubt=1e-6,
    ),
    "square duct": Flow(
        ["Dimension=3", WALLS + "Velocity=none", WALLS + "Pressure=left: 1, right: 0"],
        [1e-3],
        at=duct_speed,
        box=CUBE,
        doubt=1e-8,
    ),
    "Beltrami": exact(
        BELTRAMI,
        None,
        [
            "Dimension=3",
            "Fluid/Density=10",
            "Fluid/Body force=" + "; ".join(f"9 * ({u})" for u in BELTRAMI),
        ],
        accuracies=[1e-3],
        box=CUBE,
    ),
}


def settings_for(flow, accuracy, points):
    """Without an accuracy, the mesh is the default one, or in 3D a coarser one."""
    is_3d = "Dimension=3" in flow.settings
    automatic = (
        "Refinement/Cycles",
        "Refinement/Strategy",
        "Discretization/Velocity degree",
    )
    return [
        *flow.settings,
        *(f"{entry}=auto" for entry in automatic),
        f"Refinement/Initial={3 if is_3d and not accuracy else 'auto'}",
        f"Refinement/Accuracy={accuracy or 'none'}",
        "Output/Error bars=true",
        "Output/Probes=" + "; ".join(", ".join(map(str, point)) for point in points),
    ]


def errors_and_bars(flow, cycle):
    """For each known value: its name, what is sure of its true error, and its bar."""
    right = dict(flow.values)
    for i, probe in enumerate(cycle.get("probes", [])):
        velocity, pressure = flow.at(*probe["point"])
        right |= {("probes", i, "velocity", d): u for d, u in enumerate(velocity)}
        right["probes", i, "pressure"] = pressure

    def find(path):
        tree = cycle | {boundary["name"]: boundary for boundary in cycle["boundaries"]}
        for key in path:
            tree = tree[key]
        return tree

    for path, value in right.items():
        # A coarse mesh may not show a weak vortex at all.
        if value is None or path[0] == "vortices" and path[1] >= len(cycle["vortices"]):
            continue
        at = max(i for i, key in enumerate(path) if isinstance(key, str))
        bar = find([*path[:at], path[at] + "_error", *path[at + 1 :]])
        yield path, abs(find(path) - value), bar
