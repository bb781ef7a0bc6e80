// A channel over a solid step. The mesh is structured, so that every Gmsh makes the same
// one.
Point(1) = {0, 0, 0};
Point(2) = {0, 5, 0};
Point(3) = {0, 10, 0};
Line(1) = {1, 2};
Line(2) = {2, 3};
Transfinite Curve{1, 2} = 2;
step[] = Extrude {10, 0, 0} {Curve{1}; Layers{2}; Recombine;};
duct[] = Extrude {10, 0, 0} {Curve{2}; Layers{2}; Recombine;};
lower[] = Extrude {30, 0, 0} {Curve{step[0]}; Layers{6}; Recombine;};
upper[] = Extrude {30, 0, 0} {Curve{duct[0]}; Layers{6}; Recombine;};
Physical Curve("inlet") = {2};
Physical Curve("outlet") = {lower[0], upper[0]};
Physical Curve("floor") = {lower[3]};
Physical Curve("roof") = {duct[2], upper[2]};
Physical Curve("step") = {step[0], step[2]};
Physical Surface("solid") = {step[1]};
Physical Surface("fluid") = {duct[1], lower[1], upper[1]};
