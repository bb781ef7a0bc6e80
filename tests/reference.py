"""Values to test against, for viscosity 1 and a lid of speed 1.

"Computed" ones come from references/rational_cavity.py, which matches the published value
of psi at the centre to 13 decimals. They are not from the literature. The tests in
references/ recompute them to their last digit.
"""

# Brubeck and Trefethen 2022, rescaled, as quoted by EmbossPDE.jl.
PSI_AT_CENTRE = -0.058951155592215

# Computed, for the unit square: psi and the centre.
PRIMARY_VORTEX = -0.100076266419, (0.5, 0.765026544)
PRIMARY_VORTICITY = -3.21225816
CORNER_EDDIES = [
    (2.22757155e-6, (0.037663177, 0.038114997)),
    (-6.142e-11, (0.00228682, 0.00228689)),
]

# Computed by a spectral method: with Drag = 100, the least psi and its height.
BRINKMAN_VORTEX = -0.060170, 0.8340

# Computed: u(1/2, k/8) for k = 1..7, and v(k/8, 1/2) for k = 1..3.
U_ON_CENTRE_LINE = [
    -0.0695844243,
    -0.1225955546,
    -0.1710671223,
    -0.2051917128,
    -0.1855811471,
    -0.0324436864,
    0.3552283274,
]
V_ON_CENTRE_LINE = [0.1559886401, 0.1788521031, 0.1089059754]

# Computed: psi and y, for the lid 16 x^2 (1 - x)^2 and for the cavity of depth 5.
REGULARIZED_VORTEX = -0.0836659819641, 0.781117173
DEEP_VORTICES = [
    (-0.100901333545, 4.7620936),
    (3.03542499e-4, 3.3873210),
    (-8.485987e-7, 1.9915174),
    (2.2386e-9, 0.605463),
]

# From references/moffatt.py: the ratios of size and of psi between neighbours.
MOFFATT_RIGHT_ANGLE = 16.5674277, 36267.5498
MOFFATT_WEDGE = 2.0309975, 829.414314

# What deal.II 9.4.1's programs print: the L2 errors of u and p, and the full H1 error.
STEP_55 = [(8.06428e-4, 2.26065e-2), (9.27217e-5, 5.6287e-3), (1.13218e-5, 1.40512e-3)]
STEP_56 = [
    (6.70888e-4, 3.6533e-3, 4.14704e-2),
    (8.37842e-5, 8.84937e-4, 1.03781e-2),
    (1.04718e-5, 2.20247e-4, 2.59519e-3),
]

DONEA_HUERTA_RMS = 0.00777615791

# Hulsen, Fattal and Kupferman 2005: a cylinder that blocks half of a channel, with
# Poiseuille inflow of mean speed 1.
CONFINED_CYLINDER_DRAG = 132.36

# Sangani and Acrivos 1982: the flux through a square array of cylinders that fill a fifth
# of the plane, for a unit force and a unit cell.
PERIODIC_ARRAY_FLUX = 1 / 51.53

# With inertia. These were read in public transcriptions of the papers.

# Marchi, Suero and Araki 2009: for each Reynolds number, u(1/2, s) and v(s, 1/2).
CENTRE_LINES = {
    100: {
        0.0625: (-0.041974991, 0.094807616),
        0.125: (-0.077125399, 0.149243000),
        0.25: (-0.141930064, 0.179243328),
        0.375: (-0.198470859, 0.145730201),
        0.5: (-0.209149142, 0.057536559),
        0.625: (-0.131256301, -0.084066715),
        0.75: (0.027874448, -0.227827313),
        0.875: (0.310557090, -0.218690812),
        0.9375: (0.597466694, -0.123318170),
    },
    1000: {
        0.0625: (-0.202330048, 0.28070570),
        0.125: (-0.3478451, 0.3650418),
        0.25: (-0.3189461, 0.30710428),
        0.375: (-0.1837321, 0.16056422),
        0.5: (-0.06205613, 0.02579946),
        0.625: (0.065248742, -0.1107983),
        0.75: (0.20791461, -0.2533815),
        0.875: (0.3625454, -0.4677756),
        0.9375: (0.4229321, -0.45615254),
    },
}

# Botella and Peyret 1998, mirrored to our lid: psi and the centre, at Re 1000.
VORTICES_AT_1000 = [
    (-0.1189366, (0.5308, 0.5652)),
    (1.729717e-3, (0.8640, 0.1118)),
    (2.334528e-4, (0.0833, 0.0781)),
]

# Barragy and Carey 1997; Erturk, Corke and Gokcol 2005, extrapolated.
PSI_AT_5000 = -0.12222

# Wong and Baker 2002, good to about 0.003: u on the cube's centre line, by its height.
CUBE = {100: {0.5: -0.2135, 0.2812: -0.1614}, 400: {0.5: -0.0500, 0.2812: -0.2275}}

# Albensoeder and Kuhlmann 2005: the least u on that line at Re 1000, and its height.
CUBE_AT_1000 = -0.2803833, 0.12419

# Nabh 1998: the drag, the lift and the pressure difference of Schaefer and Turek's 2D-1.
SCHAEFER_TUREK = 5.57953523, 0.0106189, 0.11752017

# The stationary iterations of Dou, Yang and Wu, from references/paper_iteration.py: IT
# and RES for each viscosity. RES is also what the paper prints.
PAPER_VISCOSITIES = ["1", "0.01", "0.0001"]
PAPER_STATIONARY = {
    "GSTS II": [(12, 9.7573e-7), (73, 9.7501e-7), (155, 9.5478e-7)],
    "GSTS III": [(13, 9.6413e-7), (63, 9.6153e-7), (110, 9.4855e-7)],
    "GSOR I": [(14, 4.0305e-7), (68, 8.1165e-7), (165, 9.1062e-7)],
    "GSOR II": [(14, 4.0232e-7), (58, 8.5245e-7), (118, 9.8351e-7)],
}
# IT alone. The paper prints 3 for each of GSTS I, and has no automatic parameters.
PAPER_STEPS = {
    "GSTS I": [4, 2, 2],
    "GSTS II, auto": [14, 68, 115],
    "GSTS III, auto": [14, 56, 85],
}
