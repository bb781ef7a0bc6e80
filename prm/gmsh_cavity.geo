// The unit square in unstructured quadrilaterals, for gmsh_cavity.prm. To mesh it:
//   gmsh -2 gmsh_cavity.geo

size = 0.3;
Point(1) = {0, 0, 0, size};
Point(2) = {1, 0, 0, size};
Point(3) = {1, 1, 0, size / 2};
Point(4) = {0, 1, 0, size / 2};

Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};
Curve Loop(1) = {1, 2, 3, 4};
Plane Surface(1) = {1};

// The .prm file refers to these names. Gmsh saves only what is in a physical group.
Physical Curve("lid") = {3};
Physical Curve("walls") = {1, 2, 4};
Physical Surface("fluid") = {1};

// Pair triangles into quadrilaterals. If any are left over, also set
// Mesh.SubdivisionAlgorithm = 1.
Mesh.RecombineAll = 1;
