// A region under an arc. The mesh is structured, so that every Gmsh makes the same one.
Point(1) = {-1, 0, 0};
Point(2) = {1, 0, 0};
Point(3) = {1, 1, 0};
Point(4) = {-1, 1, 0};
Point(5) = {0, -1, 0};
Line(1) = {1, 2};
Line(2) = {2, 3};
Circle(3) = {3, 5, 4};
Line(4) = {4, 1};
Curve Loop(1) = {1, 2, 3, 4};
Plane Surface(1) = {1};
Transfinite Curve{1, 3} = 5;
Transfinite Curve{2, 4} = 3;
Transfinite Surface{1};
Physical Curve("floor") = {1};
Physical Curve("dome") = {3};
Physical Curve("sides") = {2, 4};
Physical Surface("fluid") = {1};
